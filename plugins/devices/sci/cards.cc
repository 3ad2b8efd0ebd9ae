// smc-sci-cards: lists the SCI cards of this host.
#include "../vendor/cards.h"

#include "api.h"

static std::optional<std::string> describe(const sci::Api& api, unsigned card) {
  try {
    return "SCI, node " + std::to_string(api.node_of(card));
  } catch (const sci::Error& error) {
    if (error.code != SCI_ERR_NO_SUCH_ADAPTERNO && error.code != SCI_ERR_ILLEGAL_ADAPTERNO) throw;
    return std::nullopt;
  }
}

int main(int argc, char** argv) { return vendor::list_cards(argc, argv, describe); }

// smc-gm-cards: lists the Myrinet cards of this host.
#include "../vendor/cards.h"

#include "port.h"

static std::optional<std::string> describe(const gm::Api& api, unsigned card) {
  try {
    return "Myrinet, global id " + std::to_string(gm::Port(api, card).address().global_id);
  } catch (const gm::NoSuchCard&) {
    return std::nullopt;
  }
}

int main(int argc, char** argv) { return vendor::list_cards(argc, argv, describe); }

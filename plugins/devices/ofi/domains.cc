// smc-ofi-domains LIBRARY PROVIDER
//
// Lists the domains that have reliable datagram endpoints, best first, and tries to open each. A
// line is: provider, domain, "rma" or "messages", the longest message, and why it did not open.
// It is a process of its own, since a provider may print, crash or hang.
#include <set>

#include "endpoint.h"

int main(int argc, char** argv) try {
  if (argc != 3) throw std::runtime_error("the arguments are the library and a provider");
  ofi::expect_peers(2);
  const ofi::Library library(argv[1]);
  std::set<std::pair<std::string, std::string>> seen;
  for (bool with_rma : {true, false}) {
    const ofi::Info all = library.endpoints({argv[2]}, with_rma);
    for (const fi_info* it = all.get(); it; it = it->next) {
      const ofi::Query query{it->fabric_attr->prov_name, it->domain_attr->name};
      if (!seen.emplace(query.provider, query.domain).second) continue;
      std::string refusal;
      try {
        ofi::Info chosen = library.endpoints(query, with_rma);
        if (!chosen) throw std::runtime_error("it cannot be asked for by name");
        const ofi::Endpoint trial(library, std::move(chosen));
      } catch (const std::exception& error) {
        refusal = error.what();
      }
      std::printf("domain\t%s\t%s\t%s\t%zu\t%s\n", query.provider.c_str(), query.domain.c_str(),
                  with_rma ? "rma" : "messages", it->ep_attr->max_msg_size, refusal.c_str());
    }
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

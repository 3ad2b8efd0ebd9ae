// libfabric, loaded at run time. All but these few functions are inline calls through its objects.
#pragma once

#include <rdma/fabric.h>
#include <rdma/fi_cm.h>
#include <rdma/fi_domain.h>
#include <rdma/fi_endpoint.h>
#include <rdma/fi_errno.h>
#include <rdma/fi_rma.h>

#include <csignal>
#include <cstring>
#include <memory>

#include "../vendor/library.h"

namespace ofi {

// Some providers' libraries take over signals as they load. The program's handlers must stay.
class SignalsKept {
 public:
  SignalsKept() {
    for (size_t i = 0; i < std::size(kSignals); i++) sigaction(kSignals[i], nullptr, &actions_[i]);
  }
  ~SignalsKept() {
    for (size_t i = 0; i < std::size(kSignals); i++) sigaction(kSignals[i], &actions_[i], nullptr);
  }

 private:
  static constexpr int kSignals[] = {SIGINT, SIGTERM, SIGSEGV, SIGBUS, SIGILL, SIGABRT};
  struct sigaction actions_[std::size(kSignals)];
};

struct Closer {
  void operator()(auto* object) const { fi_close(&object->fid); }
};
template <class Object>
using Owned = std::unique_ptr<Object, Closer>;

using Info = std::unique_ptr<fi_info, decltype(&fi_freeinfo)>;

// Providers size their queues by this, and their default can be more than a card has room for. It
// counts only before the first query, and only if the user has not set it.
inline void expect_peers(int count) {
  setenv("FI_UNIVERSE_SIZE", std::to_string(count).c_str(), 0);
}

// What to look for. An empty string allows any.
struct Query {
  std::string provider, domain{}, source{};
};

class Library : vendor::Library {
 public:
  explicit Library(const char* name) : vendor::Library((SignalsKept(), name)) {}

  // Passes on the result of a call, or throws with `what` and the library's words.
  template <class Result>
  Result check(Result result, const std::string& what) const {
    if (result < 0) throw std::runtime_error(what + ": " + strerror(-result));
    return result;
  }

  // Reliable datagram endpoints, best first. Null if there are none.
  Info endpoints(const Query& query, bool with_rma) const {
    const Info hints(dupinfo_(nullptr), freeinfo_);
    hints->caps = FI_MSG | (with_rma ? FI_RMA : 0);
    hints->mode = FI_CONTEXT | FI_CONTEXT2;
    hints->ep_attr->type = FI_EP_RDM;
    hints->tx_attr->msg_order = hints->rx_attr->msg_order = FI_ORDER_SAS;
    fi_domain_attr& domain = *hints->domain_attr;
    domain.threading = FI_THREAD_DOMAIN;
    domain.resource_mgmt = FI_RM_ENABLED;
    domain.mr_mode =
        FI_MR_LOCAL | FI_MR_VIRT_ADDR | FI_MR_ALLOCATED | FI_MR_PROV_KEY | FI_MR_ENDPOINT;
    if (!query.domain.empty()) domain.name = strdup(query.domain.c_str());
    if (!query.provider.empty()) hints->fabric_attr->prov_name = strdup(query.provider.c_str());

    const char* const node = query.source.empty() ? nullptr : query.source.c_str();
    fi_info* found = nullptr;
    const int result =
        getinfo_(FI_VERSION(1, 9), node, nullptr, node ? FI_SOURCE : 0, hints.get(), &found);
    if (result != -FI_ENODATA) check(result, "cannot list endpoints");
    return {found, freeinfo_};
  }

  decltype(fi_fabric)* const fabric = find<decltype(fi_fabric)>("fi_fabric");
  decltype(fi_strerror)* const strerror = find<decltype(fi_strerror)>("fi_strerror");

 private:
  decltype(fi_getinfo)* const getinfo_ = find<decltype(fi_getinfo)>("fi_getinfo");
  decltype(fi_dupinfo)* const dupinfo_ = find<decltype(fi_dupinfo)>("fi_dupinfo");
  decltype(fi_freeinfo)* const freeinfo_ = find<decltype(fi_freeinfo)>("fi_freeinfo");
};

}  // namespace ofi

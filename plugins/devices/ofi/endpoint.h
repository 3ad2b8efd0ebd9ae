// One reliable datagram endpoint with all that it is bound to, and registered memory.
#pragma once

#include <sys/random.h>

#include "library.h"
#include "smc/posix.h"

namespace ofi {

struct Registration {
  Owned<fid_mr> region;
  void* descriptor;  // for local access
  uint64_t key;
  uintptr_t origin;  // the address that is 0 to a peer
};

class Endpoint {
 public:
  Endpoint(const Library& library, Info chosen) : library(library), info(std::move(chosen)) {
    make(fabric_, "a fabric",
         [&](auto** it) { return library.fabric(info->fabric_attr, it, nullptr); });
    make(domain_, "a domain",
         [&](auto** it) { return fi_domain(fabric_.get(), info.get(), it, nullptr); });
    open_queue();
    fi_av_attr table{};
    table.type = info->domain_attr->av_type;
    make(addresses_, "an address vector",
         [&](auto** it) { return fi_av_open(domain_.get(), &table, it, nullptr); });
    make(endpoint_, "an endpoint",
         [&](auto** it) { return fi_endpoint(domain_.get(), info.get(), it, nullptr); });
    library.check(fi_ep_bind(get(), &addresses_->fid, 0), "cannot bind the address vector");
    library.check(fi_ep_bind(get(), &queue_->fid, FI_TRANSMIT | FI_RECV),
                  "cannot bind the completion queue");
    library.check(fi_enable(get()), "cannot enable the endpoint");
  }

  fid_ep* get() const { return endpoint_.get(); }
  fid_cq* queue() const { return queue_.get(); }
  bool has_rma() const { return info->caps & FI_RMA; }

  // Ends every operation. Registrations must go after this, and before the rest.
  void close() { endpoint_.reset(); }

  // Gives its length.
  size_t own_name(void* name, size_t room) const {
    library.check(fi_getname(&endpoint_->fid, name, &room), "cannot get the endpoint's name");
    return room;
  }

  fi_addr_t insert(const void* name) {
    fi_addr_t address;
    if (library.check(fi_av_insert(addresses_.get(), name, 1, &address, 0, nullptr),
                      "cannot use its address") != 1)
      throw std::runtime_error("the provider refuses its address");
    return address;
  }

  // A descriptor to sleep on until the next completion; negative if there is none just now.
  int descriptor_for_sleep() {
    fid* queue = &queue_->fid;
    return descriptor_ >= 0 && fi_trywait(fabric_.get(), &queue, 1) == FI_SUCCESS ? descriptor_
                                                                                  : -1;
  }

  bool registers_local_buffers() const { return has_mode(FI_MR_LOCAL); }

  // Null if the provider refuses.
  std::shared_ptr<Registration> enroll(void* start, size_t bytes, uint64_t access) {
    fid_mr* made;
    if (fi_mr_reg(domain_.get(), start, bytes, access, 0, random_key(), 0, &made, nullptr) != 0)
      return nullptr;
    Owned<fid_mr> region(made);
    if (has_mode(FI_MR_ENDPOINT) &&
        (fi_mr_bind(made, &endpoint_->fid, 0) != 0 || fi_mr_enable(made) != 0))
      return nullptr;
    const uintptr_t origin = has_mode(FI_MR_VIRT_ADDR) ? 0 : reinterpret_cast<uintptr_t>(start);
    return std::make_shared<Registration>(
        Registration{std::move(region), fi_mr_desc(made), fi_mr_key(made), origin});
  }

  const Library& library;
  const Info info;

 private:
  template <class Object>
  void make(Owned<Object>& owner, const char* what, auto open) {
    Object* made;
    library.check(open(&made), std::string("cannot open ") + what);
    owner.reset(made);
  }

  void open_queue() {
    fi_cq_attr attributes{};
    attributes.format = FI_CQ_FORMAT_MSG;
    attributes.size = info->tx_attr->size + info->rx_attr->size;
    attributes.wait_obj = FI_WAIT_FD;
    if (fid_cq * waitable; fi_cq_open(domain_.get(), &attributes, &waitable, nullptr) == 0) {
      queue_.reset(waitable);
      if (fi_control(&waitable->fid, FI_GETWAIT, &descriptor_) == 0) return;
    }
    descriptor_ = -1;
    attributes.wait_obj = FI_WAIT_NONE;
    make(queue_, "a completion queue",
         [&](auto** it) { return fi_cq_open(domain_.get(), &attributes, it, nullptr); });
  }

  bool has_mode(int mode) const { return info->domain_attr->mr_mode & mode; }

  // Where the provider lets us choose, the key is all that keeps a stranger from the memory.
  uint64_t random_key() const {
    uint64_t key;
    smc::checked(getrandom(&key, sizeof key, 0), "cannot get random bytes");
    const size_t bytes = info->domain_attr->mr_key_size;
    return bytes > 0 && bytes < sizeof key ? key >> (64 - 8 * bytes) : key >> 1;
  }

  Owned<fid_fabric> fabric_;
  Owned<fid_domain> domain_;
  Owned<fid_cq> queue_;
  Owned<fid_av> addresses_;
  Owned<fid_ep> endpoint_;
  int descriptor_ = -1;
};

}  // namespace ofi

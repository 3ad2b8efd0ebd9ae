// An open interface adapter, and the memory that is registered with it.
#pragma once

#include <cstdint>

#include "registry.h"

namespace dat {

struct Registration {
  DAT_LMR_HANDLE handle;
  DAT_LMR_CONTEXT local;
  DAT_RMR_CONTEXT remote;

  DAT_LMR_TRIPLET part(const void* start, size_t bytes) const {
    return {reinterpret_cast<uintptr_t>(start), static_cast<DAT_SEG_LENGTH>(bytes), local};
  }
};

class Interface {
  struct Handle {
    // Frees all that was made on the adapter, too.
    ~Handle() {
      if (value) Registry::get().ia_close(value, DAT_CLOSE_ABRUPT_FLAG);
    }
    DAT_IA_HANDLE value = DAT_HANDLE_NULL;
  };

 public:
  explicit Interface(Entry entry) {
    constexpr DAT_COUNT kErrorsQueued = 64;
    api.add(entry);
    DAT_IA_HANDLE opened;
    api.check(api.ia_openv(entry.name.data(), kErrorsQueued, &errors, &opened, DAT_VERSION_MAJOR,
                           DAT_VERSION_MINOR, DAT_BOOLEAN(entry.thread_safe)),
              "cannot open the adapter");
    handle_.value = opened;
    api.check(
        api.ia_query(opened, &errors, DAT_IA_FIELD_ALL, &limits, DAT_PROVIDER_FIELD_ALL, &provider),
        "cannot query the adapter");
    api.check(api.pz_create(opened, &zone), "cannot make a protection zone");
  }
  Interface(const Interface&) = delete;

  DAT_IA_HANDLE handle() const { return handle_.value; }

  DAT_RETURN enroll(void* start, uint64_t bytes, unsigned privileges, Registration& it) const {
    DAT_VLEN registered_bytes;
    DAT_VADDR registered_start;
    return api.lmr_create(handle(), DAT_MEM_TYPE_VIRTUAL, {.for_va = start}, bytes, zone,
                          DAT_MEM_PRIV_FLAGS(privileges), DAT_VA_TYPE_VA, &it.handle, &it.local,
                          &it.remote, &registered_bytes, &registered_start);
  }

  Registry& api = Registry::get();
  DAT_EVD_HANDLE errors = DAT_HANDLE_NULL;
  DAT_PZ_HANDLE zone;
  DAT_IA_ATTR limits{};
  DAT_PROVIDER_ATTR provider{};

 private:
  Handle handle_;
};

}  // namespace dat

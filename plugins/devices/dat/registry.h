// libdat2, loaded at run time: the registry through which every call reaches a provider.
#pragma once

#include <dat2/udat.h>
// This one needs the other first.
#include <dat2/dat_registry.h>
#include <dlfcn.h>

#include <cstdlib>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>

namespace dat {

// An entry of dat.conf, or what a package says in its place.
struct Entry {
  std::string name, library, parameters;
  bool thread_safe;
};

// An environment variable, for as long as a library takes to load.
class Variable {
 public:
  Variable(const char* name, const char* value) : name_(name) {
    if (const char* before = std::getenv(name)) before_ = before;
    setenv(name, value, 1);
  }
  ~Variable() { before_ ? setenv(name_, before_->c_str(), 1) : unsetenv(name_); }

 private:
  const char* name_;
  std::optional<std::string> before_;
};

class Registry {
  // First, since the calls below are looked up in it.
  void* const library_ = load();

 public:
#define SMC_DAT_CALL(name) \
  decltype(&dat_##name) const name = reinterpret_cast<decltype(&dat_##name)>(find("dat_" #name))
  SMC_DAT_CALL(strerror);
  SMC_DAT_CALL(ia_openv);
  SMC_DAT_CALL(ia_query);
  SMC_DAT_CALL(ia_close);
  SMC_DAT_CALL(pz_create);
  SMC_DAT_CALL(lmr_create);
  SMC_DAT_CALL(lmr_sync_rdma_write);
  SMC_DAT_CALL(lmr_free);
  SMC_DAT_CALL(cno_create);
  SMC_DAT_CALL(cno_wait);
  SMC_DAT_CALL(evd_create);
  SMC_DAT_CALL(evd_modify_cno);
  SMC_DAT_CALL(evd_enable);
  SMC_DAT_CALL(evd_disable);
  SMC_DAT_CALL(evd_dequeue);
  SMC_DAT_CALL(evd_post_se);
  SMC_DAT_CALL(psp_create);
  SMC_DAT_CALL(cr_query);
  SMC_DAT_CALL(cr_accept);
  SMC_DAT_CALL(cr_reject);
  SMC_DAT_CALL(ep_create);
  SMC_DAT_CALL(ep_connect);
  SMC_DAT_CALL(ep_disconnect);
  SMC_DAT_CALL(ep_post_send);
  SMC_DAT_CALL(ep_post_recv);
  SMC_DAT_CALL(ep_post_rdma_write);
  SMC_DAT_CALL(ep_free);
#undef SMC_DAT_CALL

  static Registry& get() {
    static Registry registry;
    return registry;
  }

  // The provider answers by calling dat_registry_add_provider.
  void add(const Entry& entry) {
    if (added_.contains(entry.name)) return;
    // Unless asked to, the OpenFabrics providers must not write into the program's stdout.
    std::optional<Variable> quiet;
    if (!std::getenv("DAPL_DBG_TYPE") && !std::getenv("DAPL_DBG_DEST"))
      quiet.emplace("DAPL_DBG_DEST", "0");
    void* provider = dlopen(entry.library.c_str(), RTLD_NOW | RTLD_LOCAL);
    void* init = provider ? dlsym(provider, DAT_PROVIDER_INIT_FUNC_STR) : nullptr;
    if (!init) throw std::runtime_error(dlerror());
    DAT_PROVIDER_INFO info{
        {}, DAT_VERSION_MAJOR, DAT_VERSION_MINOR, DAT_BOOLEAN(entry.thread_safe)};
    entry.name.copy(info.ia_name, sizeof info.ia_name - 1);
    reinterpret_cast<DAT_PROVIDER_INIT_FUNC>(init)(&info, entry.parameters.c_str());
    added_.insert(entry.name);
  }

  // Throws with `what` and the name of the error.
  void check(DAT_RETURN result, const char* what) const {
    if (result == DAT_SUCCESS) return;
    const char *type = "an unknown error", *subtype = "";
    strerror(result, &type, &subtype);
    throw std::runtime_error(std::string(what) + ": " + type + (*subtype ? ", " : "") + subtype);
  }

 private:
  // libdat2 reads dat.conf as it loads, and complains of a bad line on the program's stdout. The
  // plugin has read that file already, so libdat2 is shown an empty one and given entries by `add`.
  static void* load() {
    const Variable conf("DAT_OVERRIDE", "/dev/null");
    // Global, because providers call the registry without linking to it.
    void* library = dlopen("libdat2.so.2", RTLD_NOW | RTLD_GLOBAL);
    if (!library) throw std::runtime_error(dlerror());
    return library;
  }

  void* find(const char* name) const {
    void* call = dlsym(library_, name);
    if (!call) throw std::runtime_error(dlerror());
    return call;
  }

  std::set<std::string> added_;
};

}  // namespace dat

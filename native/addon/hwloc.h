// This host as hwloc describes it. Only opaque calls are used, so the build needs none of its
// headers.
#pragma once

#include <dlfcn.h>

#include <cstdlib>
#include <optional>
#include <string>

namespace smc {

inline std::optional<std::string> hwloc_xml() {
  void* const library = dlopen("libhwloc.so.15", RTLD_LAZY | RTLD_LOCAL);
  if (!library) return {};
  const auto call = [&]<class... Arguments>(const char* name, Arguments... arguments) {
    const auto function = reinterpret_cast<int (*)(Arguments...)>(dlsym(library, name));
    return function && function(arguments...) == 0;
  };
  // Its plugins, which find GPUs and displays, are slow to load.
  constexpr char kPlugins[] = "HWLOC_PLUGINS_PATH";
  const bool unset = !getenv(kPlugins);
  if (unset) setenv(kPlugins, "", 0);
  void* topology;
  const bool ready = call("hwloc_topology_init", &topology);
  if (unset) unsetenv(kPlugins);
  if (!ready) return {};

  // This component would visit every CPU, to add what no binding needs.
  constexpr unsigned long kBlacklist = 1;
  call("hwloc_topology_set_components", topology, kBlacklist, "x86");
  char* text;
  int bytes;
  std::optional<std::string> xml;
  if (call("hwloc_topology_load", topology) &&
      call("hwloc_topology_export_xmlbuffer", topology, &text, &bytes, 0UL)) {
    xml = text;
    call("hwloc_free_xmlbuffer", topology, text);
  }
  call("hwloc_topology_destroy", topology);
  return xml;
}

}  // namespace smc

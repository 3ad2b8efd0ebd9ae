#include "engine/diagnostics/backtrace.h"

#include <dlfcn.h>
#include <link.h>
#include <unistd.h>

#include <climits>
#include <cstdlib>
#include <string_view>

namespace smc {
namespace {

constexpr size_t kCallers = 3;

const char* own_executable() {
  static char path[PATH_MAX];
  if (!path[0] && readlink("/proc/self/exe", path, sizeof path - 1) < 0) path[0] = '\0';
  return path;
}

std::string folder_of(const char* module) {
  char resolved[PATH_MAX];
  const std::string_view path = realpath(module, resolved) ? resolved : module;
  return std::string(path.substr(0, path.rfind('/') + 1));
}

}  // namespace

Place locate(const void* address) {
  Place place{.address = reinterpret_cast<uintptr_t>(address)};
  Dl_info info;
  link_map* module;
  if (!dladdr1(address, &info, reinterpret_cast<void**>(&module), RTLD_DL_LINKMAP)) return place;
  place.module = module->l_name[0] ? module->l_name : own_executable();
  place.address -= module->l_addr;
  if (info.dli_sname) place.symbol = info.dli_sname;
  return place;
}

std::vector<control::Frame> Backtrace::callers() const {
  static const std::string own = folder_of(locate(reinterpret_cast<void*>(&locate)).module);
  std::vector<control::Frame> found;
  bool left_own = false, was_own = false;  // a sanitizer's frame may come before the first own one
  for (void* const frame : frames()) {
    // One byte back is inside the call, and so on its line.
    const Place place = locate(static_cast<char*>(frame) - 1);
    const bool is_own = folder_of(place.module) == own;
    left_own |= was_own && !is_own;
    was_own = is_own;
    if (left_own && !is_own) found.push_back({place.module, place.address, place.symbol});
    if (found.size() == kCallers) break;
  }
  return found;
}

}  // namespace smc

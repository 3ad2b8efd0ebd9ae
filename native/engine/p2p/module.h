// Loads the native half of a device, or says what is wrong with it.
#pragma once

#include <dlfcn.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <string>

#include "smc/device.h"

namespace smc {

inline std::string why_no_entry(void* module) {
  constexpr int kHighestVersionSought = 99;
  for (int version = 0; version <= kHighestVersionSought; version++) {
    const std::string number = std::to_string(version);
    if (dlsym(module, ("smc_device_v" + number).c_str())) {
      return "was built for version " + number +
             " of the device ABI, and this release of SMC has version 1";
    }
  }
  return "does not export smc_device_v1, so it is no device";
}

// Never unloaded: a vendor's library may leave threads and exit handlers behind.
inline smc_device load_device(const std::string& path) {
  void* module = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!module) throw std::runtime_error(dlerror());
  const auto entry = reinterpret_cast<decltype(&smc_device_v1)>(dlsym(module, "smc_device_v1"));
  if (!entry) throw std::runtime_error(path + " " + why_no_entry(module));

  smc_device device{};
  if (const smc_device* table = entry()) {
    std::memcpy(&device, table, std::min(table->size, sizeof device));
  }
  const std::pair<const char*, bool> required[] = {
      {"open", device.open},       {"close", device.close},
      {"connect", device.connect}, {"reserve", device.reserve},
      {"commit", device.commit},   {"poll", device.poll},
      {"arm", device.arm},         {"conceal", device.conceal || !device.expose}};
  for (const auto& [operation, present] : required) {
    if (!present) throw std::runtime_error(path + " leaves out the operation " + operation);
  }
  return device;
}

}  // namespace smc

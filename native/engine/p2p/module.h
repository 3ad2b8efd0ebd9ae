// Loads the native half of a device or a protocol, or says what is wrong with it.
#pragma once

#include <dlfcn.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <string>

#include "smc/device.h"
#include "smc/protocol.h"

namespace smc {

// `kind` is "device" or "protocol".
inline std::string why_no_entry(void* module, const std::string& kind) {
  constexpr int kHighestVersionSought = 99;
  for (int version = 0; version <= kHighestVersionSought; version++) {
    const std::string number = std::to_string(version);
    if (dlsym(module, ("smc_" + kind + "_v" + number).c_str())) {
      return "was built for version " + number + " of the " + kind +
             " ABI, and this release of SMC has version 1";
    }
  }
  return "does not export smc_" + kind + "_v1, so it is no " + kind;
}

// Never unloaded: a vendor's library may leave threads and exit handlers behind.
template <class Table>
Table load_table(const std::string& path, const std::string& kind) {
  void* module = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!module) throw std::runtime_error(dlerror());
  const auto entry =
      reinterpret_cast<const Table* (*)()>(dlsym(module, ("smc_" + kind + "_v1").c_str()));
  if (!entry) throw std::runtime_error(path + " " + why_no_entry(module, kind));

  Table copy{};
  if (const Table* table = entry()) std::memcpy(&copy, table, std::min(table->size, sizeof copy));
  return copy;
}

inline smc_protocol load_protocol(const std::string& path) {
  const auto protocol = load_table<smc_protocol>(path, "protocol");
  if (!protocol.push) throw std::runtime_error(path + " leaves out the operation push");
  return protocol;
}

inline smc_device load_device(const std::string& path) {
  const auto device = load_table<smc_device>(path, "device");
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

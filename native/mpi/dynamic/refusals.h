// What the launcher refuses is an error of the class that goes with the call.
#pragma once

#include "engine/dynamic/news.h"
#include "mpi/runtime/arguments.h"

namespace smc::mpi {

auto refused_as(int error_class, const auto& work) {
  try {
    return work();
  } catch (const Refused& refused) {
    throw Error{error_class, refused.what()};
  }
}

// For arguments that only a root has. The other ranks hear of a fault in them too.
auto checked_at_root(const auto& check) {
  try {
    return check();
  } catch (const Error& error) {
    throw Refused(error.text);
  }
}

inline std::vector<control::Setting> keys_of(const Hints& hints) {
  std::vector<control::Setting> keys;
  for (const auto& [name, value] : hints) keys.push_back({name, value});
  return keys;
}

}  // namespace smc::mpi

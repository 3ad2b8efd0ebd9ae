// A GM message lands only in a buffer that was provided for the size class that its sender names.
// Receive tokens are few, so both sides use only every other class, down from the largest.
#pragma once

#include <algorithm>
#include <vector>

#include "port.h"
#include "smc/posix.h"

namespace gm {

class SizeClasses {
 public:
  SizeClasses(const Api& gm, size_t largest_message) {
    unsigned number = gm.min_size_for_length(largest_message);
    for (;; number -= 2) {
      classes_.insert(classes_.begin(), {number, gm.max_length_for_size(number)});
      if (number < kSmallest + 2) break;
    }
  }

  unsigned holding(size_t bytes) const {
    return std::ranges::find_if(classes_, [&](const Class& it) { return bytes <= it.bytes; })
        ->number;
  }

  void provide_buffers(const Port& port, size_t wanted_each) const {
    const Api& gm = port.gm;
    const size_t each = std::min(wanted_each, gm.num_receive_tokens(port) / classes_.size());
    if (each == 0) throw std::runtime_error("its port has too few receive tokens");
    size_t accepted = 0;
    for (const Class& it : classes_) {
      accepted |= size_t{1} << it.number;
      const size_t stride = smc::round_up(it.bytes, Port::kLine);
      std::byte* buffers = port.allocate(each * stride);
      for (size_t i = 0; i < each; i++) {
        gm.provide_receive_buffer(port, buffers + i * stride, it.number, GM_LOW_PRIORITY);
      }
    }
    gm.check(gm.set_acceptable_sizes(port, GM_LOW_PRIORITY, accepted), "cannot set size classes");
    gm.check(gm.set_acceptable_sizes(port, GM_HIGH_PRIORITY, 0), "cannot set size classes");
  }

 private:
  static constexpr unsigned kSmallest = 7;

  struct Class {
    unsigned number;
    size_t bytes;
  };
  std::vector<Class> classes_;  // the smallest first
};

}  // namespace gm

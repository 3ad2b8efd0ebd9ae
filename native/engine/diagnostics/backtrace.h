// Where a thread is. The monitor turns the addresses into source lines, if it comes to a report.
#pragma once

#include <execinfo.h>

#include <span>

#include "generated/control.h"

namespace smc {

// The loader owns the strings.
struct Place {
  const char* module = "";
  uint64_t address;
  const char* symbol = "";
};

// Allocates nothing, so a signal handler may call it.
Place locate(const void* address);

class Backtrace {
 public:
  Backtrace() : count_(backtrace(frames_, std::size(frames_))) {}

  // Return addresses, innermost first.
  std::span<void* const> frames() const { return {frames_, size_t(count_)}; }
  // The innermost few that are not in SMC's own libraries.
  std::vector<control::Frame> callers() const;

 private:
  void* frames_[48];
  int count_;
};

}  // namespace smc

// Predicts whether the program will compute after a large non-blocking send, from what it did after
// the last few. If so, the receiver had better move the data without the sender's help.
#pragma once

#include "smc/posix.h"

namespace smc {

class Absences {
 public:
  explicit Absences(int64_t least_nanoseconds) : least_(least_nanoseconds) {}

  bool expected() const { return recent_ % 16 != 0; }
  void send_started() { since_ = now(); }

  // The time so far has been the engine's own.
  void discount() {
    if (since_ != 0) since_ = now();
  }

  // At each progress.
  void end() {
    if (since_ == 0) [[likely]]
      return;
    recent_ = recent_ << 1 | (now() - since_ >= least_);
    since_ = 0;
  }

 private:
  const int64_t least_;
  int64_t since_ = 0;
  uint8_t recent_ = 8;  // a bit each, set for an absence; one is assumed to begin with
};

}  // namespace smc

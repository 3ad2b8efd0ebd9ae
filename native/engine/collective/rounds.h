// Goes through a schedule round by round, and takes each of its loops' turns.
#pragma once

#include <vector>

#include "generated/control.h"

namespace smc {

class Rounds {
 public:
  void start(const control::Schedule& schedule) {
    schedule_ = &schedule;
    step_ = loop_ = 0;
    turn_ = 0;
  }
  bool done() const { return step_ == schedule_->steps.size(); }

  // The round's first step. Its steps stay in place until the next call.
  const control::Step* next() {
    if (loop_ < schedule_->loops.size()) [[unlikely]]
      return unroll();
    const control::Step* first = &schedule_->steps[step_];
    while (!schedule_->steps[step_++].ends_round) continue;
    return first;
  }

 private:
  static void advance(control::Operand& it, const control::Operand& stride, int32_t turns) {
    it.buffer += turns * stride.buffer;
    it.first += turns * stride.first;
    it.count += turns * stride.count;
    it.from += turns * stride.from;
    it.to += turns * stride.to;
    it.parts += turns * stride.parts;
  }

  [[gnu::noinline]] const control::Step* unroll() {
    unrolled_.clear();
    do {
      control::Step& step = unrolled_.emplace_back(schedule_->steps[step_++]);
      if (loop_ == schedule_->loops.size()) continue;
      const control::Loop& loop = schedule_->loops[loop_];
      const size_t first = loop.first;
      if (step_ <= first) continue;
      const control::Step& stride = loop.strides[step_ - 1 - first];
      step.peer += turn_ * stride.peer;
      advance(step.target, stride.target, turn_);
      advance(step.left, stride.left, turn_);
      advance(step.right, stride.right, turn_);
      if (step_ < first + loop.strides.size()) continue;
      if (++turn_ < loop.turns) {
        step_ = first;
      } else {
        turn_ = 0;
        loop_++;
      }
    } while (!unrolled_.back().ends_round);
    return unrolled_.data();
  }

  const control::Schedule* schedule_;
  size_t step_, loop_;  // the next of each
  int32_t turn_;
  std::vector<control::Step> unrolled_;
};

}  // namespace smc

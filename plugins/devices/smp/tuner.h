// Finds the fastest of a few methods by timing real work. It keeps trying the others now and then,
// since a hypervisor or the scheduler may move two ranks nearer together or further apart.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace smp {

// A method's cost is the median of `kSamples`, so that an interrupt does not decide anything.
template <int kSamples>
class Tuner {
 public:
  explicit Tuner(int methods) : methods_(methods) {}

  // To be used next. It starts at 0.
  int method() const { return current_; }

  // `cost` is for one byte, and the sample stands for `bytes` of traffic.
  void report(int method, float cost, uint64_t bytes) {
    (method == best_ ? bytes_by_best_ : bytes_by_others_) += bytes;
    if (method != current_) return;
    samples_[taken_++] = cost;
    if (taken_ < kSamples) return;
    taken_ = 0;
    std::ranges::sort(samples_);
    const float median = samples_[kSamples / 2];
    current_ == best_ ? watch_best(median) : end_trial(median);
  }

 private:
  static constexpr float kGain = 0.9f;    // a method that is no cheaper than this is a tie
  static constexpr float kChange = 1.5f;  // more than noise: the conditions are new
  // The best method carries this many times the bytes of the trials, which bounds their cost.
  static constexpr uint64_t kMostPatience = 256, kPatienceAfterChange = 16;

  void watch_best(float cost) {
    if (cost > winning_cost_ * kChange || cost < winning_cost_ / kChange)
      patience_ = std::min(patience_, kPatienceAfterChange);
    if (bytes_by_best_ < patience_ * bytes_by_others_) return;
    bytes_by_best_ = bytes_by_others_ = 0;
    winner_ = best_;
    winning_cost_ = cost;
    current_ = (best_ + 1) % methods_;
  }

  void end_trial(float cost) {
    if (cost < winning_cost_ * kGain) {
      winner_ = current_;
      winning_cost_ = cost;
    }
    current_ = (current_ + 1) % methods_;
    if (current_ != best_) return;
    // A change may have been a mistake, so it is soon looked at again.
    patience_ = winner_ == best_ ? std::min(4 * patience_, kMostPatience) : 4;
    current_ = best_ = winner_;
  }

  const int methods_;
  int best_ = 0, current_ = 0, winner_ = 0, taken_ = 0;
  float winning_cost_ = 0;
  uint64_t patience_ = 1, bytes_by_best_ = 0, bytes_by_others_ = 0;
  std::array<float, kSamples> samples_{};
};

}  // namespace smp

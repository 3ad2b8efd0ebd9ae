// What the fuzzers and the C++ unit tests share: seeded choices, and a check that names the seed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

using Buffer = std::vector<std::byte>;

inline uint64_t current_seed;

#define CHECK(condition)                                                                       \
  ((condition)                                                                                 \
       ? void()                                                                                \
       : (std::fprintf(stderr, "seed %lu, line %d: %s\n", current_seed, __LINE__, #condition), \
          std::abort()))

class Dice {
 public:
  explicit Dice(uint64_t seed) : state_(seed) {}

  uint64_t next() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }

  size_t below(size_t limit) { return next() % limit; }
  bool one_in(size_t times) { return times > 0 && below(times) == 0; }
  // From 1 to `most`, with small sizes as likely as large ones.
  size_t size(size_t most) {
    return one_in(8) ? most : 1 + below(1 + (most - 1) / (1 << below(8)));
  }

  Buffer bytes(size_t count) {
    Buffer made(count);
    uint64_t word = 0;
    for (size_t i = 0; i < count; i++, word >>= 8)
      made[i] = std::byte(i % 8 ? word : word = next());
    return made;
  }

  void flip_a_bit(Buffer& buffer, size_t within) {
    buffer[below(within)] ^= std::byte(1 << below(8));
  }

 private:
  uint64_t state_;
};

// The command line is FIRST_SEED COUNT.
template <class Trial>
void for_each_seed(int argc, char** argv, Trial trial) {
  CHECK(argc == 3);
  const uint64_t first = std::atoll(argv[1]), count = std::atoll(argv[2]);
  for (current_seed = first; current_seed < first + count; current_seed++) {
    Dice dice(current_seed);
    trial(dice);
  }
}

// smp's tuner against costs that are made up, and each of its copies against memcpy.
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

#include "plugins/devices/smp/copy.h"
#include "plugins/devices/smp/tuner.h"

namespace {

std::mt19937 dice;

// Each phase has costs of its own, with noise and a rare long interruption. The result is the
// total cost over that of the best method.
double tuner_regret() {
  smp::Tuner<5> tuner(3);
  double paid = 0, least = 0;
  for (int phase = 0; phase < 4; phase++) {
    const float level = phase % 2 ? 4 : 1;
    float costs[] = {level, 2 * level, 3 * level};
    std::shuffle(costs, costs + 3, dice);
    for (int sample = 0; sample < 20000; sample++) {
      const float cost = costs[tuner.method()];
      const float noise = dice() % 50 == 0 ? 100 : 1 + dice() % 100 / 1000.0f;
      tuner.report(tuner.method(), cost * noise, 1000);
      paid += cost;
      least += level;
    }
  }
  return paid / least;
}

bool copies_alike(smp::Copy copy, size_t unit) {
  alignas(smp::kLine) static std::byte to[5000], wanted[5000];
  std::vector<std::byte> from(dice() % 4900 / unit * unit + 7);
  for (std::byte& it : from) it = std::byte(dice());
  std::memcpy(wanted, to, sizeof to);
  std::memcpy(wanted, from.data() + 7, from.size() - 7);
  copy(to, from.data() + 7, from.size() - 7);
  return std::memcmp(to, wanted, sizeof to) == 0;
}

}  // namespace

int main(int, char** argv) {
  double regret = 0;
  int wrong_copies = 0;
  for (int trial = 0; trial < std::atoi(argv[2]); trial++) {
    dice.seed(std::atoi(argv[1]) + trial);
    regret = std::max(regret, tuner_regret());
    for (const smp::Copy copy : smp::kCopies) wrong_copies += !copies_alike(copy, 1);
#if defined(__x86_64__)
    wrong_copies += !copies_alike(smp::stream_sse2, smp::kLine);
    if (__builtin_cpu_supports("avx2")) wrong_copies += !copies_alike(smp::stream_avx2, smp::kLine);
#endif
  }
  std::printf("{\"regret\": %f, \"wrongCopies\": %d}\n", regret, wrong_copies);
}

// A list with a number for each rank travels as runs; core/util/runs.ts is the other end.
#pragma once

#include <algorithm>
#include <vector>

#include "generated/control.h"

namespace smc::control {

inline std::vector<Run> runs_of(const std::vector<int32_t>& numbers) {
  std::vector<Run> runs;
  for (auto start = numbers.begin(); start != numbers.end();) {
    const int32_t first = *start;
    const auto end = std::find_if(start, numbers.end(), [&](int32_t it) { return it != first; });
    const int32_t each = end - start;
    Run* last = runs.empty() ? nullptr : &runs.back();
    if (last && last->count == 1) last->step = int32_t(int64_t{first} - last->first);
    if (last && last->each == each && last->first + int64_t{last->count} * last->step == first) {
      last->count++;
    } else {
      runs.push_back({first, 1, 1, each});
    }
    start = end;
  }
  return runs;
}

inline std::vector<int32_t> from_runs(const std::vector<Run>& runs) {
  std::vector<int32_t> numbers;
  for (const Run& run : runs) {
    for (int32_t i = 0; i < run.count; i++)
      numbers.insert(numbers.end(), run.each, int32_t(run.first + int64_t{i} * run.step));
  }
  return numbers;
}

}  // namespace smc::control

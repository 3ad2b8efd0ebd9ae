#include "engine/diagnostics/buffers_in_use.h"

#include "engine/reliable/crc32c.h"

namespace smc {
namespace {

using ByteRuns = std::vector<std::pair<uintptr_t, uintptr_t>>;  // start and end

void add_runs(const Layout& layout, uintptr_t base, ByteRuns& runs) {
  for (const Layout::Piece& piece : layout.pieces()) {
    for (int64_t i = 0; i < piece.count; i++) {
      const uintptr_t start = base + piece.offset + i * piece.stride;
      if (piece.inner) {
        add_runs(*piece.inner, start, runs);
      } else {
        runs.emplace_back(start, start + piece.bytes);
      }
    }
  }
}

// In order, and apart.
ByteRuns runs_of(const BuffersInUse::Buffers& buffers) {
  ByteRuns runs;
  for (const Data& data : buffers) {
    if (data.bytes == 0) continue;
    const auto base = reinterpret_cast<uintptr_t>(data.base);
    if (!data.layout) runs.emplace_back(base, base + data.bytes);
    for (uint64_t i = 0; data.layout && i < data.bytes / data.layout->size(); i++)
      add_runs(*data.layout, base + i * data.layout->extent(), runs);
  }
  std::ranges::sort(runs);
  ByteRuns merged;
  for (const auto& [start, end] : runs) {
    if (merged.empty() || merged.back().second < start) merged.emplace_back(start, end);
    merged.back().second = std::max(merged.back().second, end);
  }
  return merged;
}

uint32_t checksum_of(const BuffersInUse::Buffers& buffers) {
  uint32_t sum = 0;
  std::byte window[8192];
  for (const Data& data : buffers) {
    for (uint64_t at = 0; at < data.bytes; at += sizeof window) {
      const uint64_t length = std::min<uint64_t>(sizeof window, data.bytes - at);
      data.pack(at, length, window);
      sum = reliable::crc32c(sum, window, length);
    }
  }
  return sum;
}

}  // namespace

void BuffersInUse::add_send(const Request& request, Use use, Buffers buffers) {
  const uint32_t checksum = checksum_of(buffers);
  sends_[&request] = {std::move(use), std::move(buffers), checksum};
}

void BuffersInUse::add_receive(const Request& request, Use use, Buffers buffers) {
  if (unindexed_) index(*unindexed_);
  unindexed_ = &(receives_[&request] = {std::move(use), std::move(buffers)});
}

void BuffersInUse::index(Receive& receive) {
  for (const auto& [start, end] : runs_of(receive.buffers)) {
    runs_[start] = {end, &receive};
    receive.indexed.push_back(start);
  }
  unindexed_ = nullptr;
}

const BuffersInUse::Use* BuffersInUse::overlapping(const Buffers& buffers) {
  if (receives_.empty()) return nullptr;
  if (unindexed_) index(*unindexed_);
  for (const auto& [start, end] : runs_of(buffers)) {
    const auto after = runs_.lower_bound(end);
    if (after == runs_.begin()) continue;
    if (const Run& run = std::prev(after)->second; run.end > start) return &run.receive->use;
  }
  return nullptr;
}

std::optional<BuffersInUse::Use> BuffersInUse::release(const Request& request) {
  std::optional<Use> changed;
  const auto send = sends_.find(&request);
  if (send != sends_.end() && checksum_of(send->second.buffers) != send->second.checksum)
    changed = send->second.use;
  forget(request);
  return changed;
}

void BuffersInUse::forget(const Request& request) {
  sends_.erase(&request);
  const auto receive = receives_.find(&request);
  if (receive == receives_.end()) return;
  if (unindexed_ == &receive->second) unindexed_ = nullptr;
  for (uintptr_t start : receive->second.indexed) runs_.erase(start);
  receives_.erase(receive);
}

}  // namespace smc

// A collective read or write: in two phases where that pays, and with one result for all ranks.
#include "mpi/io/file.h"

namespace smc::mpi {
// Named, since an exported coroutine's frame may hold no type of an anonymous namespace.
namespace collective_io {

// Beyond this, a piece is worth a system call of its own more than a trip to another rank.
constexpr Count kLongRun = 64 << 10;

// Where a rank's share lies in the file.
struct Share {
  Count first = LONG_MAX, end = 0;
  bool fine_grained = false, unordered = false;
};

Share share_of(const File& file, Range range) {
  const View& view = *file.view;
  if (range.bytes() == 0) return {};
  if (!view.ordered()) return {.unordered = true};
  Count runs = 0;
  const Range sample{range.from, std::min(range.end, range.from + 2 * kLongRun)};
  for (const Strip& strip : view.strips(sample)) runs += strip.count;
  return {view.offset_of(range.from), view.offset_of(range.end - 1) + 1,
          sample.bytes() / runs < kLongRun};
}

// `all` is sorted by where they start.
bool worth_two_phases(const std::vector<Share>& all) {
  bool interleaved = false;
  Count end = 0;
  for (const Share& share : all)
    interleaved |= share.first < std::exchange(end, std::max(end, share.end));
  return interleaved && std::ranges::none_of(all, &Share::unordered) &&
         std::ranges::any_of(all, &Share::fine_grained);
}

// A read takes in the gaps too. A write leaves them alone.
void access_window(const Storage& storage, bool write, std::span<const Strip> runs,
                   std::byte* bytes) {
  const Count first = runs[0].offset;
  if (!write) return void(storage.read(bytes, runs.back().end() - first, first));
  for (const Strip& run : runs) storage.write(bytes + (run.offset - first), run.length, run.offset);
}

Steps in_two_phases(const File& file, const Transfer& transfer, DeferredError& deferred,
                    CollectiveSequence& sequence, Count first) {
  const Aggregation aggregation{.aggregators = file.aggregators,
                                .window_bytes = file.window_bytes,
                                .alignment = file.window_bytes,
                                .first = first};
  return two_phase(
      sequence, *file.view, transfer, aggregation,
      [&file, &deferred, write = transfer.write](std::span<const Strip> runs, std::byte* bytes) {
        deferred.attempt([&] { access_window(file.storage, write, runs, bytes); });
      });
}

}  // namespace collective_io

Steps transfer_together(const File& file, Transfer transfer, DeferredError& deferred,
                        uint32_t place) {
  using namespace collective_io;
  CollectiveSequence sequence(file.ranks(), place);
  const Share own = share_of(file, transfer.range);
  std::vector<Share> all;
  co_yield sequence.allgather(own, all);
  std::ranges::sort(all, {}, &Share::first);
  if (file.atomic || file.aggregators == 0 || !worth_two_phases(all)) {
    deferred.attempt([&] { transfer_alone(file, transfer); });
  } else {
    Steps rounds = in_two_phases(file, transfer, deferred, sequence, all[0].first);
    while (Request* request = rounds.next()) co_yield *request;
  }

  std::vector<int> codes;
  co_yield sequence.allgather(deferred.code, codes);
  const int first = std::ranges::find_if(codes, std::identity()) - codes.begin();
  if (first == std::ssize(codes)) co_return;
  CollectiveCall bcast{Operation::kBcast, {}, byte_blocks(&deferred, sizeof deferred), first};
  co_yield sequence.begin(std::move(bcast));
  deferred.rank = first;
}

}  // namespace smc::mpi

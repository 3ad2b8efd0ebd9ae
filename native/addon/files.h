// The collective I/O behind core/api/file.ts; core/api/native.ts declares it.
#pragma once

#include "addon/exports.h"
#include "engine/io/positional.h"
#include "engine/io/two_phase.h"

namespace smc::addon {

// This rank's first failure, after which it still takes part in every round.
struct FileFailure {
  int error = 0;           // an errno
  int64_t wanted_end = 0;  // of a run that the file ends before

  explicit operator bool() const { return error != 0 || wanted_end != 0; }
};

// The runs' offsets count from `origin` in the file.
inline FileFailure write_window(int file, int64_t origin, std::span<const Strip> runs,
                                const std::byte* bytes) {
  for (const Strip& run : runs) {
    if (!write_at(file, bytes + (run.offset - runs[0].offset), run.length, origin + run.offset))
      return {.error = errno};
  }
  return {};
}

inline FileFailure read_window(int file, int64_t origin, std::span<const Strip> runs,
                               std::byte* bytes) {
  const int64_t first = runs[0].offset;
  const int64_t done = read_at(file, bytes, runs.back().end() - first, origin + first);
  if (done < 0) return {.error = errno};
  const auto cut = std::ranges::upper_bound(runs, first + done, {}, &Strip::end);
  return {.wanted_end = cut == runs.end() ? 0 : origin + cut->end()};
}

// (communicator, descriptor, array, { displacement, tile, extent }, first, window bytes, origin)
template <bool kWrite>
napi_value transfer_file(const Arguments& args) {
  static CallSite site{kWrite ? "MPI_File_write_all" : "MPI_File_read_all"};
  Call call(engine(args), site);
  Communicator& ranks = communicator(args);
  const auto bytes_in = [](Napi::Value number) { return number.As<Napi::Number>().Int64Value(); };
  const Memory array(args[2]);
  const auto given = args[3].As<Napi::Object>();
  const FileView view(bytes_in(given.Get("displacement")),
                      strips_of(*given.Get("tile").As<Napi::External<Layout>>().Data()),
                      bytes_in(given.Get("extent")));
  const Data data = array.data();
  if (Event* event = call.event()) {
    event->bytes = data.bytes;
    event->element_bytes = array.element->size();
  }

  FileFailure failure;
  CollectiveSequence sequence(ranks, ranks.collectives_started++);
  Steps rounds = two_phase(sequence, view, {kWrite, {0, int64_t(data.bytes)}, data},
                           {.aggregators = ranks.size(),
                            .window_bytes = bytes_in(args[5]),
                            .alignment = 1,
                            .first = bytes_in(args[4])},
                           [&, file = args.integer(1), origin = bytes_in(args[6])](
                               std::span<const Strip> runs, std::byte* bytes) {
                             if (!failure)
                               failure = kWrite ? write_window(file, origin, runs, bytes)
                                                : read_window(file, origin, runs, bytes);
                           });
  while (const Request* awaited = rounds.next()) Engine::running->waiter.wait(*awaited);

  if (!failure) return nullptr;
  Napi::Object result = Napi::Object::New(args.env);
  result["errno"] = -failure.error;
  result["wantedEnd"] = double(failure.wanted_end);
  return result;
}

}  // namespace smc::addon

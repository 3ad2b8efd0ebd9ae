// How a rank moves its bytes by itself.
#include "mpi/io/file.h"

namespace smc::mpi {
namespace {

constexpr Count kStepBytes = 4 << 20;
// Reading a gap of up to this costs less than another system call.
constexpr Count kSievedGap = 16 << 10;

// A write leaves the gaps alone, since another rank may be writing them.
void transfer_runs(const Storage& storage, bool write, std::span<const Strip> strips,
                   std::byte* bytes) {
  for (const Strip& strip : strips) {
    for (Count i = 0; i < strip.count; i++, bytes += strip.length) {
      const Count offset = strip.offset + i * strip.stride;
      write ? storage.write(bytes, strip.length, offset)
            : void(storage.read(bytes, strip.length, offset));
    }
  }
}

bool worth_sieving(std::span<const Strip> strips) {
  Count runs = 0;
  for (const Strip& strip : strips) runs += strip.count;
  return runs > 1 && strips.back().end() - strips[0].offset < runs * kSievedGap;
}

}  // namespace

void transfer_alone(const File& file, const Transfer& transfer) {
  const View& view = *file.view;
  if (transfer.range.bytes() == 0) return;
  std::optional<Storage::Lock> lock;
  if (file.atomic) {
    const Count first = view.ordered() ? view.offset_of(transfer.range.from) : 0;
    lock.emplace(file.storage, transfer.write, first,
                 view.ordered() ? view.offset_of(transfer.range.end - 1) + 1 : LONG_MAX);
  }
  std::vector<std::byte> staging;
  for (Range step{0, transfer.range.from}; step.end < transfer.range.end;) {
    step = {step.end, std::min(transfer.range.end, step.end + kStepBytes)};
    if (view.ordered()) step.end = view.within(step, 0, view.offset_of(step.from) + kStepBytes).end;
    const std::vector<Strip> strips = view.strips(step);
    const Data data = transfer.part(step);
    if (!transfer.write && view.ordered() && worth_sieving(strips)) {
      staging.resize(strips.back().end() - strips[0].offset);
      file.storage.read(staging.data(), staging.size(), strips[0].offset);
      const Layout wanted = layout_of(strips, strips[0].offset);
      copy(Data::of(staging.data(), 1, wanted), data);
    } else if (data.layout) {
      staging.resize(data.bytes);
      if (transfer.write) data.pack(0, data.bytes, staging.data());
      transfer_runs(file.storage, transfer.write, strips, staging.data());
      if (!transfer.write) data.unpack(0, data.bytes, staging.data());
    } else {
      transfer_runs(file.storage, transfer.write, strips, data.base);
    }
  }
}

}  // namespace smc::mpi

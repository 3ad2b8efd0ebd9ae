// Reading and writing: where in the view a call starts, and how a rank moves its bytes alone.
#include <numeric>

#include "generated/mpi_calls.h"
#include "mpi/file/file.h"
#include "mpi/pending.h"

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

// A read stops at the first byte that lies beyond the end of the file.
Range readable(const File& file, Range range) {
  const View& view = *file.view;
  const Count end = file.storage.end();
  if (view.ordered()) return view.within(range, 0, end);
  Count position = range.from;
  for (const Strip& strip : view.strips(range)) {
    for (Count i = 0; i < strip.count; i++, position += strip.length) {
      const Count left = end - (strip.offset + i * strip.stride);
      if (left < strip.length) return {range.from, position + std::max(left, 0L)};
    }
  }
  return range;
}

// Collective: each rank's place in the order of the ranks, from the shared pointer on.
Count ordered_start(const File& file, Count steps, Verdict& verdict) {
  const std::vector<Count> all = gather_all(file.ranks(), steps);
  std::vector<Count> start{0};
  if (file.ranks().rank == 0)
    verdict.attempt(
        [&] { start[0] = file.shared_pointer->advance(std::reduce(all.begin(), all.end())); });
  broadcast(file.ranks(), start, 0);
  return std::reduce(all.begin(), all.begin() + file.ranks().rank, start[0]);
}

// One rank's part of a call. Its errors wait in `verdict`, so that it keeps in step with the
// others.
class Part {
 public:
  Part(File& file, const Buffer& buffer, const Access& access)
      : file_(file), view_(*file.view), buffer_(buffer), access_(access) {}

  // Gives the bytes of the buffer that were read or written.
  Count run() {
    Count steps = 0, start = 0;
    verdict.attempt([&] { steps = checked_steps(); });
    if (access_.pointer == Access::kOrdered) {
      start = ordered_start(file_, steps, verdict);
      agree(file_.ranks(), verdict);
    }
    Transfer transfer{access_.write, {0, 0}, {}};
    verdict.attempt([&] {
      transfer = prepare(access_.pointer == Access::kOrdered ? start : claim(steps), steps);
    });

    // A call that must not block cannot wait for the other ranks' data.
    const bool may_share = access_.collective && !access_.request;
    if (!may_share || !transfer_in_two_phases(file_, transfer, verdict))
      verdict.attempt([&] { transfer_alone(file_, transfer); });
    if (view_.representation.native()) return transfer.range.bytes();

    const Count elements = element_bytes_ > 0 ? transfer.range.bytes() / element_bytes_ : 0;
    if (!access_.write)
      verdict.attempt([&] { view_.representation.decode(buffer_, elements, encoded_.data()); });
    return elements * buffer_.type.size();
  }

  Verdict verdict;

 private:
  // In etypes.
  Count checked_steps() {
    file_.require_access(access_.write);
    if (access_.pointer <= Access::kIndividual) file_.require_random_access();
    if (access_.offset < 0)
      fail(MPI_ERR_ARG, "offset is %ld, but it must not be negative", access_.offset);
    if (access_.split && file_.split_result)
      fail(MPI_ERR_IO, "the last split collective on this file has not been ended");
    element_bytes_ = view_.representation.size_of(buffer_.type);
    const Count bytes = product(buffer_.count, element_bytes_);
    if (bytes % view_.etype_bytes != 0)
      fail(MPI_ERR_IO, "the buffer has %ld bytes, which is no multiple of etype's %ld", bytes,
           view_.etype_bytes);
    return view_.empty() ? 0 : bytes / view_.etype_bytes;
  }

  Count claim(Count steps) {
    if (access_.pointer == Access::kShared) return file_.shared_pointer->advance(steps);
    if (access_.pointer == Access::kExplicit) return access_.offset;
    return std::exchange(file_.pointer, sum(file_.pointer, steps));
  }

  Transfer prepare(Count start, Count steps) {
    Range range{product(start, view_.etype_bytes), product(sum(start, steps), view_.etype_bytes)};
    view_.offset_of(range.end);  // fails if that is beyond 64 bits
    if (!access_.write) range = readable(file_, range);
    // The pointer stops with the read.
    if (access_.pointer == Access::kIndividual)
      file_.pointer = (range.end + view_.etype_bytes - 1) / view_.etype_bytes;
    if (view_.representation.native()) return {access_.write, range, buffer_.data};
    encoded_.resize(buffer_.count * element_bytes_);
    if (access_.write) view_.representation.encode(buffer_, buffer_.count, encoded_.data());
    return {access_.write, range, Data::contiguous(encoded_.data(), encoded_.size())};
  }

  File& file_;
  const View& view_;
  const Buffer& buffer_;
  const Access& access_;
  Count element_bytes_ = 0;  // in the file
  std::vector<std::byte> encoded_;
};

// The bytes have been moved. All that a collective has left to do is to learn how the others fared.
class Concluding : public Task {
 public:
  Concluding(const File& file, bool collective, const Verdict& own, Count bytes)
      : own_(own),
        all_(collective ? file.comm->size() : 1),
        bytes_(bytes),
        exchange_(collective ? file.ranks() : engine().self,
                  {Operation::kAllgather, byte_blocks(&own_, sizeof own_),
                   byte_blocks(all_.data(), sizeof own_)}) {}

  Request& request() override { return exchange_.request; }
  void start() override { engine().runner.start(exchange_); }
  void cancel() override {}
  void report(MPI_Status* status) override {
    set_status(status, MPI_ANY_SOURCE, MPI_ANY_TAG, bytes_);
    for (size_t rank = 0; rank < all_.size(); rank++) all_[rank].raise_as(rank);
  }

 private:
  const Verdict own_;
  std::vector<Verdict> all_;
  const Count bytes_;
  Collective exchange_;
};

void end_split(File& file, MPI_Status* status) {
  if (!file.split_result) fail(MPI_ERR_IO, "no split collective has begun on this file");
  set_status(status, MPI_ANY_SOURCE, MPI_ANY_TAG, *file.split_result);
  file.split_result.reset();
}

}  // namespace

void calls::file_access(File& file, const Buffer& buffer, const Access& access) {
  Part part(file, buffer, access);
  const Count bytes = part.run();
  const Verdict& verdict = part.verdict;
  if (!access.collective && verdict.code != MPI_SUCCESS) throw Error{verdict.code, verdict.text};
  if (access.request) {
    *access.request = Pending::launch(
        std::make_unique<Concluding>(file, access.collective, verdict, bytes), file);
    return;
  }
  if (access.collective) agree(file.ranks(), verdict);
  if (access.split) file.split_result = bytes;
  set_status(access.status, MPI_ANY_SOURCE, MPI_ANY_TAG, bytes);
}

void calls::file_read_end(File& file, void*, MPI_Status* status) { end_split(file, status); }
void calls::file_write_end(File& file, const void*, MPI_Status* status) { end_split(file, status); }

}  // namespace smc::mpi

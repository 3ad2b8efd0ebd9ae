// Reading and writing: where in the view a call starts, and how it ends.
#include <numeric>

#include "generated/mpi_calls.h"
#include "mpi/io/file.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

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
Count ordered_start(const File& file, Count steps, DeferredError& deferred) {
  const std::vector<Count> all = gather_all(file.ranks(), steps);
  std::vector<Count> start{0};
  if (file.ranks().rank == 0)
    deferred.attempt(
        [&] { start[0] = file.shared_pointer->advance(std::reduce(all.begin(), all.end())); });
  broadcast(file.ranks(), start, 0);
  return std::reduce(all.begin(), all.begin() + file.ranks().rank, start[0]);
}

// One rank's part of a call. Its errors wait in `deferred`, so that it keeps in step with the
// others.
class Part : public Task {
 public:
  Part(File& file, const Buffer& buffer, const Access& access)
      : held_{file, buffer.type},
        file_(file),
        view_(*file.view),
        buffer_(buffer),
        access_(access) {}

  Request& request() override { return ended_; }
  void cancel() override {}

  void start() override {
    const Transfer transfer = locate();
    bytes_ = transfer.range.bytes();
    if (!access_.collective) {
      deferred_.attempt([&] { transfer_alone(file_, transfer); });
      deferred_.raise();
      return conclude();
    }
    steps_.emplace(
        transfer_together(file_, transfer, deferred_, file_.ranks().collectives_started++));
    if (access_.request) return file_.calls_under_way++, go_on();
    while (const Request* awaited = steps_->next()) engine().waiter.wait(*awaited);
    conclude();
  }

  void report(MPI_Status* status) override {
    set_status(status, MPI_ANY_SOURCE, MPI_ANY_TAG, bytes_);
    deferred_.raise();
  }

  // Of the buffer, once it has ended.
  Count bytes() const { return bytes_; }

 private:
  Transfer locate() {
    Count steps = 0, start = 0;
    deferred_.attempt([&] { steps = checked_steps(); });
    if (access_.pointer == Access::kOrdered) {
      start = ordered_start(file_, steps, deferred_);
      agree(file_.ranks(), deferred_);
    }
    Transfer transfer{access_.write, {0, 0}, {}};
    deferred_.attempt([&] {
      transfer = prepare(access_.pointer == Access::kOrdered ? start : claim(steps), steps);
    });
    return transfer;
  }

  void go_on() {
    Request* awaited = steps_->next();
    if (!awaited) return file_.calls_under_way--, conclude();
    awaited->owner = this;
    awaited->on_done = [](Request& done) {
      Part* it = static_cast<Part*>(done.owner);
      engine().runner.later([it] { it->go_on(); }, !it->view_.representation.native());
    };
  }

  void conclude() {
    if (!view_.representation.native()) {
      const Count elements = element_bytes_ > 0 ? bytes_ / element_bytes_ : 0;
      if (!access_.write)
        deferred_.attempt([&] { view_.representation.decode(buffer_, elements, encoded_.data()); });
      bytes_ = elements * buffer_.type.size();
    }
    engine().transport.complete(ended_);
  }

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
    view_.checked_offset_of(range.end);
    if (!access_.write) range = readable(file_, range);
    // The pointer stops with the read.
    if (access_.pointer == Access::kIndividual)
      file_.pointer = (range.end + view_.etype_bytes - 1) / view_.etype_bytes;
    if (view_.representation.native()) return {access_.write, range, buffer_.data};
    encoded_.resize(buffer_.count * element_bytes_);
    if (access_.write) view_.representation.encode(buffer_, buffer_.count, encoded_.data());
    return {access_.write, range, Data::contiguous(encoded_.data(), encoded_.size())};
  }

  const Ref<Object> held_[2];
  File& file_;
  const View& view_;
  const Buffer buffer_;
  const Access access_;
  Count element_bytes_ = 0;  // in the file
  Count bytes_ = 0;
  std::vector<std::byte> encoded_;
  DeferredError deferred_;
  std::optional<Steps> steps_;
  Request ended_;
};

void end_split(File& file, MPI_Status* status) {
  if (!file.split_result) fail(MPI_ERR_IO, "no split collective has begun on this file");
  set_status(status, MPI_ANY_SOURCE, MPI_ANY_TAG, *file.split_result);
  file.split_result.reset();
}

}  // namespace

void calls::file_access(File& file, const Buffer& buffer, const Access& access) {
  if (access.request) {
    *access.request = Pending::launch(std::make_unique<Part>(file, buffer, access), file);
    return;
  }
  Part part(file, buffer, access);
  part.start();
  part.report(access.status);
  if (access.split) file.split_result = part.bytes();
}

void calls::file_read_end(File& file, void*, MPI_Status* status) { end_split(file, status); }
void calls::file_write_end(File& file, const void*, MPI_Status* status) { end_split(file, status); }

}  // namespace smc::mpi

// Partitioned communication, made of ordinary messages that no receive of the program's can match.
//
// MPI_Psend_init sends a setup message, which MPI_Precv_init receives: so the two match in the
// order of those calls. It names the channel, which is the tag of all that follows. In each round
// the sender then sends lists of the runs of bytes that have become ready. A short run travels in
// the list, and a long one after it, straight from buffer to buffer. The receiver never answers.
#include "mpi/p2p/partitioned.h"

#include <deque>

#include "generated/mpi_calls.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

constexpr uint64_t kLongestListedRun = 4 << 10;
// Ready partitions wait for more to join them until they are this much, or the next progress.
constexpr uint64_t kJoinedBytes = 32 << 10;

struct ReadyRun {
  uint64_t offset, bytes;
  bool listed() const { return bytes <= kLongestListedRun; }
};

// The request may be freed before this has gone or come, and it must keep its place in the order.
struct Setup {
  struct Content {
    int64_t channel;
    uint64_t bytes;
  } content{};
  Request request;
  Ref<Comm> comm;
  std::shared_ptr<Setup> until_done;
  smc::Task* waiting = nullptr;
};

// What the two ends share. `whole_` stands for the round, to a wait and to a deadlock report.
class Partitioned : public mpi::Task, public smc::Task {
 public:
  Partitioned(const Partitions& buffer, int peer, int tag, Comm& comm)
      : comm(comm),
        data_(buffer.data),
        type_(buffer.type),
        partitions_(buffer.partitions),
        partition_bytes_(partitions_ > 0 ? data_.bytes / partitions_ : 0),
        peer_(peer),
        tag_(tag) {
    setup_->comm = comm;
  }

  ~Partitioned() override {
    setup_->waiting = nullptr;
    if (scheduled) engine().waiter.tasks.cancel(*this);
  }

  Request& request() override { return whole_; }

  int checked_partition(int partition, const char* name) const {
    if (partition < 0 || partition >= partitions_) {
      fail(MPI_ERR_ARG, "%s is %d, but the request has %d partitions", name, partition,
           partitions_);
    }
    return partition;
  }

  const Ref<Comm> comm;

 protected:
  // The upper contexts are the library's, and its other messages there have no negative source.
  static void set_apart(Envelope& envelope) {
    envelope.context |= 1u << 31;
    envelope.source = kAny - 1 - envelope.source;
  }

  void send(Request& request, const Data& data, int tag) {
    comm->ranks().prepare_send(request, data, peer_, tag);
    set_apart(request.envelope);
    engine().transport.send(request, SendMode::kStandard);
  }

  void receive(Request& request, const Data& data, int tag) {
    comm->ranks().prepare_receive(request, data, peer_, tag);
    set_apart(request.envelope);
    engine().transport.receive(request);
  }

  Data begin_setup() {
    setup_->until_done = setup_;
    setup_->request.owner = setup_.get();
    setup_->request.on_done = [](Request& done) {
      const auto setup = std::move(static_cast<Setup*>(done.owner)->until_done);
      if (setup->waiting) engine().waiter.tasks.schedule(*std::exchange(setup->waiting, nullptr));
    };
    return Data::contiguous(&setup_->content, sizeof setup_->content);
  }

  // True if the message has failed, which the round then does too.
  bool fails_by(const Request& message) {
    if (has_failed(message.outcome)) whole_.outcome = message.outcome;
    return has_failed(message.outcome);
  }

  const Data data_;
  const Ref<Datatype> type_;
  const int partitions_;
  const uint64_t partition_bytes_;
  const int peer_, tag_;
  const std::shared_ptr<Setup> setup_ = std::make_shared<Setup>();
  Request whole_;
  int in_flight_ = 0;
};

class PartitionedSend final : public Partitioned {
 public:
  PartitionedSend(const Partitions& buffer, int destination, int tag, Comm& comm)
      : Partitioned(buffer, destination, tag, comm) {
    if (destination == MPI_PROC_NULL) return;
    // Negative, so that no channel is also a tag of the program's.
    static uint32_t channels = 0;
    setup_->content = {kAny - 1 - int64_t{channels++ % INT_MAX}, data_.bytes};
    send(setup_->request, begin_setup(), tag);
  }

  void start() override {
    comm->require_usable("comm");
    whole_ = {};
    if (peer_ != MPI_PROC_NULL) comm->ranks().prepare_send(whole_, data_, peer_, tag_);
    messages_.clear();
    ready_.assign(partitions_, false);
    unready_ = partitions_;
    end_call();
  }

  void mark_ready(int partition, const char* name) {
    if (ready_[checked_partition(partition, name)])
      fail(MPI_ERR_ARG, "%s is %d, but that partition is ready already", name, partition);
    ready_[partition] = true;
    unready_--;
    if (partition_bytes_ == 0 || peer_ == MPI_PROC_NULL) return;
    const uint64_t offset = partition * partition_bytes_;
    if (queue_.empty() || queue_.back().offset + queue_.back().bytes != offset)
      queue_.push_back({offset, 0});
    queue_.back().bytes += partition_bytes_;
    queued_bytes_ += partition_bytes_;
  }

  // After a call has marked its partitions.
  void end_call() {
    whole_.kind = unready_ > 0 ? Request::Kind::kUnready : Request::Kind::kSend;
    whole_.size = unready_;
    // With no progress thread, the next progress may be long in coming.
    if (unready_ == 0 || queued_bytes_ >= kJoinedBytes || partition_bytes_ > kLongestListedRun ||
        !engine().plan.tuning.progress_thread)
      return run();
    if (!queue_.empty()) engine().waiter.tasks.schedule(*this);
  }

  void report(MPI_Status* status) override {
    mpi::Task::report(status);
    require_no_failure(whole_);
  }

  // Sends what is queued. A round of no bytes is one empty list.
  void run() override {
    if (whole_.done) return;
    in_flight_++;
    const bool empty_round = data_.bytes == 0 && unready_ == 0 && messages_.empty();
    if (peer_ != MPI_PROC_NULL && (!queue_.empty() || empty_round)) send_runs(joined_queue());
    count_down();
  }

 private:
  struct Outgoing {
    Request request;
    PartitionedSend* sender;
    std::vector<std::byte> list;
  };

  std::vector<ReadyRun> joined_queue() {
    std::ranges::sort(queue_, {}, &ReadyRun::offset);
    std::vector<ReadyRun> runs;
    for (const ReadyRun& run : queue_) {
      if (runs.empty() || runs.back().offset + runs.back().bytes != run.offset)
        runs.push_back({run.offset, 0});
      runs.back().bytes += run.bytes;
    }
    queue_.clear();
    queued_bytes_ = 0;
    return runs;
  }

  void send_runs(const std::vector<ReadyRun>& runs) {
    Outgoing& head = messages_.emplace_back();
    for (const ReadyRun& run : runs) {
      const size_t at = head.list.size();
      head.list.resize(at + sizeof run + (run.listed() ? run.bytes : 0));
      std::memcpy(&head.list[at], &run, sizeof run);
      if (run.listed()) data_.pack(run.offset, run.bytes, &head.list[at + sizeof run]);
    }
    launch(head, Data::contiguous(head.list.data(), head.list.size()));
    for (const ReadyRun& run : runs) {
      if (!run.listed()) launch(messages_.emplace_back(), data_.slice(run.offset, run.bytes));
    }
  }

  void launch(Outgoing& message, const Data& data) {
    in_flight_++;
    message.sender = this;
    message.request.owner = &message;
    message.request.on_done = [](Request& done) {
      Outgoing& sent = *static_cast<Outgoing*>(done.owner);
      std::vector<std::byte>().swap(sent.list);
      sent.sender->fails_by(done);
      sent.sender->count_down();
    };
    send(message.request, data, setup_->content.channel);
  }

  void count_down() {
    if (--in_flight_ == 0 && unready_ == 0 && queue_.empty()) engine().transport.complete(whole_);
  }

  std::vector<bool> ready_;
  int unready_ = 0;
  std::vector<ReadyRun> queue_;
  uint64_t queued_bytes_ = 0;
  std::deque<Outgoing> messages_;
};

class PartitionedReceive final : public Partitioned {
 public:
  PartitionedReceive(const Partitions& buffer, int source, int tag, Comm& comm)
      : Partitioned(buffer, source, tag, comm) {
    if (source != MPI_PROC_NULL) receive(setup_->request, begin_setup(), tag);
  }

  void start() override {
    comm->require_usable("comm");
    whole_ = {};
    if (peer_ == MPI_PROC_NULL) return engine().transport.complete(whole_);
    comm->ranks().prepare_receive(whole_, data_, peer_, tag_);
    messages_.clear();
    missing_.assign(partitions_, partition_bytes_);
    announced_ = 0;
    in_flight_ = 1;  // the lists
    setup_->request.done ? expect_list() : void(setup_->waiting = this);
  }

  // The setup has come, or a list has.
  void run() override {
    if (!std::exchange(expects_list_, false)) return expect_list();
    if (fails_by(list_request_)) return count_down();
    take_list();
    announced_ < setup_->content.bytes ? expect_list() : count_down();
  }

  bool arrived(int partition) const {
    require_no_failure(whole_);
    return whole_.done || (partition_bytes_ > 0 && missing_[partition] == 0);
  }

  void report(MPI_Status* status) override {
    whole_.size = setup_->content.bytes;
    if (whole_.size > data_.bytes && !has_failed(whole_.outcome))
      whole_.outcome = Outcome::kTruncated;
    report_message(whole_, status);
  }

 private:
  struct Incoming {
    Request request;
    PartitionedReceive* receiver;
    ReadyRun run;
  };

  void expect_list() {
    if (fails_by(setup_->request)) return count_down();
    expects_list_ = true;
    list_request_ = {};
    list_request_.owner = this;
    list_request_.make_room = [](Request& matched) {
      std::vector<std::byte>& list = static_cast<PartitionedReceive*>(matched.owner)->list_;
      list.resize(matched.size);
      matched.data = Data::contiguous(list.data(), list.size());
    };
    list_request_.on_done = [](Request& done) {
      engine().waiter.tasks.schedule(*static_cast<PartitionedReceive*>(done.owner));
    };
    receive(list_request_, {}, setup_->content.channel);
  }

  void take_list() {
    for (size_t at = 0; at < list_.size();) {
      const auto next = [&](uint64_t bytes) {
        if (bytes > list_.size() - at)
          engine().agent.abort(1, "got a malformed list of partitions from its peer");
        return list_.data() + std::exchange(at, at + bytes);
      };
      ReadyRun run;
      std::memcpy(&run, next(sizeof run), sizeof run);
      announced_ += run.bytes;
      // A message that is too long is cut, like any other.
      const uint64_t offset = std::min(run.offset, data_.bytes);
      const ReadyRun kept{offset, std::min(run.bytes, data_.bytes - offset)};
      if (run.listed()) {
        data_.unpack(kept.offset, kept.bytes, next(run.bytes));
        note_arrival(kept);
      } else {
        expect_run(kept);
      }
    }
  }

  void expect_run(ReadyRun run) {
    Incoming& message = messages_.emplace_back();
    in_flight_++;
    message.receiver = this;
    message.run = run;
    message.request.owner = &message;
    message.request.on_done = [](Request& done) {
      const Incoming& it = *static_cast<Incoming*>(done.owner);
      if (!it.receiver->fails_by(done)) it.receiver->note_arrival(it.run);
      it.receiver->count_down();
    };
    receive(message.request, run.bytes > 0 ? data_.slice(run.offset, run.bytes) : Data{},
            setup_->content.channel);
  }

  void note_arrival(ReadyRun run) {
    for (uint64_t at = run.offset, end = at + run.bytes; at < end;) {
      const uint64_t bytes = std::min(end - at, partition_bytes_ - at % partition_bytes_);
      missing_[at / partition_bytes_] -= bytes;
      at += bytes;
    }
  }

  void count_down() {
    if (--in_flight_ == 0) engine().transport.complete(whole_);
  }

  std::vector<uint64_t> missing_;  // bytes, by partition
  uint64_t announced_ = 0;
  bool expects_list_ = false;
  Request list_request_;
  std::vector<std::byte> list_;
  std::deque<Incoming> messages_;
};

// Runs `work` on the task behind the request, whose communicator then has any error.
template <class End>
void with_task(MPI_Request request, const char* maker, const auto& work) {
  End* task = dynamic_cast<End*>(Pending::get(request, "request").task());
  if (!task) fail(MPI_ERR_REQUEST, "request is %#x, which is not from %s", request, maker);
  try {
    work(*task);
  } catch (Error& error) {
    error.subject = *task->comm;
    throw;
  }
}

void make_ready(MPI_Request request, const auto& mark) {
  with_task<PartitionedSend>(request, "MPI_Psend_init", [&](PartitionedSend& send) {
    if (!Pending::get_active(request, "request"))
      fail(MPI_ERR_REQUEST, "request is %#x, which has not been started", request);
    // Those before a bad one are ready all the same.
    try {
      mark(send);
    } catch (const Error&) {
      send.end_call();
      throw;
    }
    send.end_call();
  });
}

}  // namespace

Partitions checked_partitions(const void* base, int partitions, Count each, MPI_Datatype type) {
  const Count all = product(checked_length(partitions, "partitions"), checked_count(each, "count"));
  const Count count = Datatype::get(type, "datatype").is_section ? 1 : all;
  return {checked_buffer(base, count, type, {"buf", "count", "datatype"}), partitions};
}

void calls::psend_init(const Partitions& buffer, int destination, int tag, Comm& comm, const Hints&,
                       MPI_Request& request) {
  request = Pending::launch(std::make_unique<PartitionedSend>(buffer, destination, tag, comm), comm,
                            true);
}

void calls::precv_init(const Partitions& buffer, int source, int tag, Comm& comm, const Hints&,
                       MPI_Request& request) {
  request =
      Pending::launch(std::make_unique<PartitionedReceive>(buffer, source, tag, comm), comm, true);
}

void calls::pready(int partition, MPI_Request request) {
  make_ready(request, [&](PartitionedSend& send) { send.mark_ready(partition, "partition"); });
}

void calls::pready_range(int low, int high, MPI_Request request) {
  make_ready(request, [&](PartitionedSend& send) {
    if (send.checked_partition(low, "partition_low") >
        send.checked_partition(high, "partition_high"))
      fail(MPI_ERR_ARG, "partition_low is %d, which is above partition_high, %d", low, high);
    for (int i = low; i <= high; i++) send.mark_ready(i, "a partition of the range");
  });
}

void calls::pready_list(int length, Numbers partitions, MPI_Request request) {
  make_ready(request, [&](PartitionedSend& send) {
    for (int i = 0; i < length; i++)
      send.mark_ready(partitions[i], "an entry of array_of_partitions");
  });
}

void calls::parrived(MPI_Request request, int partition, int& arrived) {
  if (request == MPI_REQUEST_NULL) return void(arrived = true);
  with_task<PartitionedReceive>(request, "MPI_Precv_init", [&](PartitionedReceive& receive) {
    receive.checked_partition(partition, "partition");
    if ((arrived = !Pending::get_active(request, "request") || receive.arrived(partition))) return;
    engine().waiter.poll();
    arrived = receive.arrived(partition);
  });
}

}  // namespace smc::mpi

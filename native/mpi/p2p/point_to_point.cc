// Sends, receives and probes.
#include "generated/mpi_calls.h"
#include "mpi/datatype/buffer.h"
#include "mpi/p2p/buffered_send.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

static_assert(MPI_ANY_TAG == kAny);
int32_t or_any(int source) { return source == MPI_ANY_SOURCE ? kAny : source; }

// Where a message goes, or where it is wanted from.
struct Address {
  Comm& comm;
  int rank, tag;
};

void start_send(Request& request, const Data& data, const Datatype& type, Address to, Mode mode) {
  if (to.rank == MPI_PROC_NULL) return void(request.done = true);
  to.comm.ranks().prepare_send(request, data, to.rank, to.tag);
  if (checker) [[unlikely]]
    checker->sends(request, type.layout());
  engine().transport.send(
      request, mode == Mode::kSynchronous ? SendMode::kSynchronous : SendMode::kStandard);
}

void start_receive(Request& request, const Data& data, const Datatype& type, Address from) {
  if (from.rank == MPI_PROC_NULL) return engine().transport.complete(request);
  from.comm.ranks().prepare_receive(request, data, or_any(from.rank), from.tag);
  if (checker) [[unlikely]]
    checker->receives(request, type.layout());
  engine().transport.receive(request);
}

// For a send whose buffer is the program's again when the call returns.
void note_send(const Datatype& type, Address to) {
  if (checker) [[unlikely]]
    checker->sends(to.comm.ranks().envelope_to(to.rank, to.tag), type.layout());
}

// A send, or with no mode a receive, that can be started many times.
class Persistent : public Task {
 public:
  Persistent(const Buffer& buffer, Address address, std::optional<Mode> mode)
      : data_(buffer.data), type_(buffer.type), address_(address), mode_(mode) {}

  Request& request() override { return message_; }
  void start() override {
    address_.comm.require_usable("comm");
    new (&message_) Request;
    message_.stays_pending = !mode_;
    mode_ ? start_send(message_, data_, *type_, address_, *mode_)
          : start_receive(message_, data_, *type_, address_);
  }
  void report(MPI_Status* status) override { report_message(message_, status); }
  void cancel() override { engine().transport.cancel(message_); }

 private:
  Request message_;
  const Data data_;
  const Ref<Datatype> type_;
  const Address address_;
  const std::optional<Mode> mode_;
};

// It is done at once, unless the program asks for the message back.
class Buffered : public Task {
 public:
  Buffered(const Buffer& buffer, Address to) : data_(buffer.data), type_(buffer.type), to_(to) {
    copied_.done = true;
  }

  Request& request() override { return cancelling_ ? *sent_ : copied_; }
  void start() override {
    cancelling_ = false;
    if (to_.rank == MPI_PROC_NULL) return;
    note_send(*type_, to_);
    sent_ = send_buffered(to_.comm, data_, to_.rank, to_.tag);
  }
  void report(MPI_Status* status) override {
    cancelling_ ? report_message(*sent_, status) : Task::report(status);
  }
  void cancel() override {
    if ((cancelling_ = sent_ != nullptr)) engine().transport.cancel(*sent_);
  }

 private:
  Request copied_;
  std::shared_ptr<Request> sent_;
  bool cancelling_ = false;
  const Data data_;
  const Ref<Datatype> type_;
  const Address to_;
};

std::unique_ptr<Task> send_task(const Buffer& buffer, Address to, Mode mode) {
  if (mode == Mode::kBuffered) return std::make_unique<Buffered>(buffer, to);
  return std::make_unique<Persistent>(buffer, to, mode);
}

[[gnu::noinline]] MPI_Request start_buffered(const Buffer& buffer, Address to) {
  return Pending::launch(send_task(buffer, to, Mode::kBuffered), to.comm);
}

// A send and a receive side by side. With the same buffer for both, a copy is sent.
class Exchange : public Task {
 public:
  Exchange(const Buffer& out, Address to, const Buffer& in, Address from)
      : out_(out.data), in_(in.data), out_type_(out.type), in_type_(in.type), to_(to), from_(from) {
    if (&out != &in) return;
    copy_.reset(new std::byte[out_.bytes]);
    out_.pack(0, out_.bytes, copy_.get());
    out_ = Data::contiguous(copy_.get(), out_.bytes);
  }

  Request& request() override { return both_; }

  void start() override {
    for (Request* half : {&send_, &receive_}) {
      half->owner = this;
      half->on_done = [](Request& done) { static_cast<Exchange*>(done.owner)->settle(); };
    }
    start_send(send_, out_, *out_type_, to_, Mode::kStandard);
    start_receive(receive_, in_, *in_type_, from_);
  }

  void report(MPI_Status* status) override {
    if (checker) [[unlikely]]
      checker->ends(send_), checker->ends(receive_);
    report_message(receive_, status);
    require_no_failure(send_);
  }
  void retire() override {
    if (checker) checker->forget(send_), checker->forget(receive_);
  }

  void run(MPI_Status* status) {
    start();
    const Request* const halves[] = {&send_, &receive_};
    engine().waiter.wait([&] { return both_.done; }, {halves});
    report(status);
  }

 private:
  void settle() { both_.done = send_.done && receive_.done; }

  Request send_, receive_, both_;
  Data out_, in_;
  std::unique_ptr<std::byte[]> copy_;
  const Ref<Datatype> out_type_, in_type_;
  const Address to_, from_;
};

// What stands behind an MPI_Message.
class Matched : public Handled<Matched> {
 public:
  static constexpr HandleKind kKind{MPI_MESSAGE_NULL, "MPI_MESSAGE_NULL", "message",
                                    MPI_ERR_REQUEST};
  Matched(Comm& comm, Message& message) : comm(comm), message(message) {}
  const Ref<Comm> comm;
  Message& message;
};

bool look(Address from, bool wait, MPI_Status* status) {
  if (from.rank == MPI_PROC_NULL) return set_from_nobody(status), true;
  const Ref<Comm> held = from.comm;
  const Message* found = wait ? &engine().probe(held->ranks(), or_any(from.rank), from.tag)
                              : engine().try_probe(held->ranks(), or_any(from.rank), from.tag);
  if (found) set_status(status, found->envelope.source, found->envelope.tag, found->size);
  return found;
}

// After a `look` that found it.
MPI_Message claim(Address from) {
  if (from.rank == MPI_PROC_NULL) return MPI_MESSAGE_NO_PROC;
  Message& message =
      *engine().transport.claim(from.comm.ranks().envelope_from(or_any(from.rank), from.tag));
  return make<Matched>(from.comm, message)->publish();
}

}  // namespace

// The references keep what another thread might free meanwhile.
[[gnu::flatten]] void calls::send(const Buffer& buffer, int destination, int tag, Comm& comm,
                                  Mode mode) {
  if (destination == MPI_PROC_NULL) return;
  note_send(buffer.type, {comm, destination, tag});
  if (mode == Mode::kBuffered) return void(send_buffered(comm, buffer.data, destination, tag));
  const Ref<Object> held[] = {comm, buffer.type};
  engine().send(comm.ranks(), buffer.data, destination, tag,
                mode == Mode::kSynchronous ? SendMode::kSynchronous : SendMode::kBlocking);
}

[[gnu::flatten]] void calls::recv(const Buffer& buffer, int source, int tag, Comm& comm,
                                  MPI_Status* status) {
  const Ref<Object> held[] = {comm, buffer.type};
  Request request;
  start_receive(request, buffer.data, buffer.type, {comm, source, tag});
  engine().waiter.wait(request);
  if (recorder) [[unlikely]]
    recorder->received(request);
  report_message(request, status);
}

[[gnu::flatten]] void calls::isend(const Buffer& buffer, int destination, int tag, Comm& comm,
                                   MPI_Request& request, Mode mode) {
  if (mode == Mode::kBuffered)
    return void(request = start_buffered(buffer, {comm, destination, tag}));
  Pending& pending = Pending::make(comm, buffer.type);
  start_send(pending.message, buffer.data, buffer.type, {comm, destination, tag}, mode);
  request = pending.handle();
}

[[gnu::flatten]] void calls::irecv(const Buffer& buffer, int source, int tag, Comm& comm,
                                   MPI_Request& request) {
  Pending& pending = Pending::make(comm, buffer.type);
  pending.message.stays_pending = true;
  start_receive(pending.message, buffer.data, buffer.type, {comm, source, tag});
  request = pending.handle();
}

void calls::send_init(const Buffer& buffer, int destination, int tag, Comm& comm,
                      MPI_Request& request, Mode mode) {
  request = Pending::launch(send_task(buffer, {comm, destination, tag}, mode), comm, true);
}

void calls::recv_init(const Buffer& buffer, int source, int tag, Comm& comm, MPI_Request& request) {
  request = Pending::launch(
      std::make_unique<Persistent>(buffer, Address{comm, source, tag}, std::nullopt), comm, true);
}

void calls::sendrecv(const Buffer& out, int destination, int tag, const Buffer& in, int source,
                     int wanted, Comm& comm, MPI_Status* status) {
  const Ref<Comm> held = comm;
  Exchange(out, {comm, destination, tag}, in, {comm, source, wanted}).run(status);
}

void calls::isendrecv(const Buffer& out, int destination, int tag, const Buffer& in, int source,
                      int wanted, Comm& comm, MPI_Request& request) {
  request = Pending::launch(std::make_unique<Exchange>(out, Address{comm, destination, tag}, in,
                                                       Address{comm, source, wanted}),
                            comm);
}

void calls::sendrecv_replace(const Buffer& buffer, int destination, int tag, int source, int wanted,
                             Comm& comm, MPI_Status* status) {
  sendrecv(buffer, destination, tag, buffer, source, wanted, comm, status);
}

void calls::isendrecv_replace(const Buffer& buffer, int destination, int tag, int source,
                              int wanted, Comm& comm, MPI_Request& request) {
  isendrecv(buffer, destination, tag, buffer, source, wanted, comm, request);
}

void calls::probe(int source, int tag, Comm& comm, MPI_Status* status) {
  look({comm, source, tag}, true, status);
}

void calls::iprobe(int source, int tag, Comm& comm, int& found, MPI_Status* status) {
  found = look({comm, source, tag}, false, status);
}

void calls::mprobe(int source, int tag, Comm& comm, MPI_Message& message, MPI_Status* status) {
  look({comm, source, tag}, true, status);
  message = claim({comm, source, tag});
}

void calls::improbe(int source, int tag, Comm& comm, int& found, MPI_Message& message,
                    MPI_Status* status) {
  found = look({comm, source, tag}, false, status);
  message = found ? claim({comm, source, tag}) : MPI_MESSAGE_NULL;
}

void calls::imrecv(const Buffer& buffer, MPI_Message& message, MPI_Request& request) {
  if (message == MPI_MESSAGE_NO_PROC) {
    message = MPI_MESSAGE_NULL;
    return irecv(buffer, MPI_PROC_NULL, 0, *Comm::world, request);
  }
  Matched& matched = Matched::get_own(message, "message");
  Pending& pending = Pending::make(*matched.comm, buffer.type);
  matched.comm->ranks().prepare_receive(pending.message, buffer.data, kAny, kAny);
  if (checker) checker->receives(pending.message, buffer.type.layout());
  engine().transport.receive(pending.message, matched.message);
  matched.free(message);
  request = pending.handle();
}

void calls::mrecv(const Buffer& buffer, MPI_Message& message, MPI_Status* status) {
  MPI_Request request;
  imrecv(buffer, message, request);
  wait(request, status);
}

}  // namespace smc::mpi

// An attached buffer sets how much may wait. The copies lie on the heap, so that it cannot
// fragment.
#include "mpi/p2p/buffered_send.h"

#include <list>
#include <set>

#include "generated/mpi_calls.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {

class SendBuffer : public std::enable_shared_from_this<SendBuffer> {
 public:
  class Flush;

  // `call` is the one that attached it.
  SendBuffer(void* start, Count capacity, const char* call)
      : start(start), capacity(automatic() ? 0 : capacity), call_(call) {}

  std::shared_ptr<Request> send(Comm&, const Data&, int destination, int tag);

  void* const start;
  const Count capacity;

  // Those with messages, which keep a buffer after its owner has gone.
  static inline auto& in_use = *new std::set<std::shared_ptr<SendBuffer>>;

 private:
  struct Copy {
    Request request;
    SendBuffer* buffer;
    uint64_t number;
    Ref<Comm> comm;
    std::unique_ptr<std::byte[]> bytes;
    std::list<std::shared_ptr<Copy>>::iterator place;
  };

  static Count cost(uint64_t bytes) { return bytes + MPI_BSEND_OVERHEAD; }
  bool automatic() const { return start == MPI_BUFFER_AUTOMATIC; }
  bool has_room(uint64_t bytes) const { return automatic() || cost(bytes) <= capacity - used_; }
  void remove(Copy&);

  const char* const call_;
  Count used_ = 0;
  uint64_t copies_made_ = 0;
  std::list<std::shared_ptr<Copy>> copies_;  // oldest first
  std::vector<Flush*> flushes_;
};

// Ends when the messages that the buffer had at the start have gone.
class SendBuffer::Flush : public Task {
 public:
  explicit Flush(std::shared_ptr<SendBuffer> buffer) : buffer_(std::move(buffer)) {}
  ~Flush() override {
    if (buffer_) std::erase(buffer_->flushes_, this);
  }

  Request& request() override { return request_; }

  void start() override {
    if (!buffer_) return void(request_.done = true);
    end_ = buffer_->copies_made_;
    buffer_->flushes_.push_back(this);
    update();
  }

  // To a deadlock report, it is the send of the oldest message.
  void update() {
    const auto& copies = buffer_->copies_;
    if (copies.empty() || copies.front()->number >= end_)
      return engine().transport.complete(request_);
    const Request& oldest = copies.front()->request;
    request_.kind = oldest.kind;
    request_.envelope = oldest.envelope;
    request_.peer = oldest.peer;
    request_.communicator = oldest.communicator;
    request_.data.bytes = oldest.data.bytes;
  }

 private:
  const std::shared_ptr<SendBuffer> buffer_;
  uint64_t end_ = 0;
  Request request_;
};

std::shared_ptr<Request> SendBuffer::send(Comm& comm, const Data& data, int destination, int tag) {
  while (!has_room(data.bytes) && engine().waiter.progress()) continue;
  if (!has_room(data.bytes)) {
    fail(MPI_ERR_BUFFER, "the message needs %ld bytes, but the buffer from %s has %ld of %ld free",
         cost(data.bytes), call_, capacity - used_, capacity);
  }
  std::unique_ptr<std::byte[]> bytes(new std::byte[data.bytes]);
  data.pack(0, data.bytes, bytes.get());
  const auto shared = copies_.emplace_back(new Copy);
  in_use.insert(shared_from_this());
  Copy& copy = *shared;
  copy.place = std::prev(copies_.end());
  copy.buffer = this;
  copy.number = copies_made_++;
  copy.comm = comm;
  copy.bytes = std::move(bytes);
  used_ += cost(data.bytes);
  comm.ranks().prepare_send(copy.request, Data::contiguous(copy.bytes.get(), data.bytes),
                            destination, tag);
  copy.request.owner = &copy;
  copy.request.on_done = [](Request& sent) {
    Copy& done = *static_cast<Copy*>(sent.owner);
    sent.on_done = nullptr;
    done.buffer->remove(done);
  };
  engine().transport.send(copy.request, SendMode::kStandard);
  return {shared, &copy.request};
}

void SendBuffer::remove(Copy& copy) {
  const std::shared_ptr<SendBuffer> held = shared_from_this();
  used_ -= cost(copy.request.data.bytes);
  copy.bytes.reset();
  copies_.erase(copy.place);
  for (Flush* flush : flushes_) flush->update();
  if (copies_.empty()) in_use.erase(held);
}

namespace {

using BufferSlot = std::shared_ptr<SendBuffer>;

BufferSlot process_buffer;

void attach(BufferSlot& slot, void* start, Count size, const char* call) {
  if (slot && slot->start == MPI_BUFFER_AUTOMATIC)
    fail(MPI_ERR_BUFFER, "MPI_BUFFER_AUTOMATIC is attached already");
  if (slot) fail(MPI_ERR_BUFFER, "a buffer of %ld bytes is attached already", slot->capacity);
  if (size < 0 && start != MPI_BUFFER_AUTOMATIC)
    fail(MPI_ERR_ARG, "size is %ld, but it must not be negative", size);
  slot = std::make_shared<SendBuffer>(start, size, call);
}

void detach(BufferSlot& slot, void*& start, NumberOut size) {
  const BufferSlot buffer = std::exchange(slot, nullptr);
  flush(buffer);
  start = buffer ? buffer->start : nullptr;
  size = buffer ? buffer->capacity : 0;
}

MPI_Request start_flush(const BufferSlot& slot, Ref<Object> subject) {
  return Pending::launch(std::make_unique<SendBuffer::Flush>(slot), std::move(subject));
}

}  // namespace

[[gnu::noinline]] std::shared_ptr<Request> send_buffered(Comm& comm, const Data& data,
                                                         int destination, int tag) {
  const BufferSlot buffer = comm.send_buffer                            ? comm.send_buffer
                            : comm.session && comm.session->send_buffer ? comm.session->send_buffer
                                                                        : process_buffer;
  if (buffer) return buffer->send(comm, data, destination, tag);
  fail(MPI_ERR_BUFFER, "the message needs %lu bytes, but there is no buffer from MPI_Buffer_attach",
       data.bytes + MPI_BSEND_OVERHEAD);
}

void flush(const BufferSlot& buffer) {
  SendBuffer::Flush task(buffer);
  task.start();
  engine().waiter.wait(task.request());
}

void wait_for_buffered_sends() {
  while (!SendBuffer::in_use.empty()) flush(*SendBuffer::in_use.begin());
}

void calls::buffer_attach(void* start, Count size) {
  attach(process_buffer, start, size, "MPI_Buffer_attach");
}
void calls::buffer_detach(void*& start, NumberOut size) { detach(process_buffer, start, size); }
void calls::buffer_flush() { flush(process_buffer); }
void calls::buffer_iflush(MPI_Request& request) { request = start_flush(process_buffer, {}); }

void calls::comm_attach_buffer(Comm& comm, void* start, Count size) {
  attach(comm.send_buffer, start, size, "MPI_Comm_attach_buffer");
}
void calls::comm_detach_buffer(Comm& comm, void*& start, NumberOut size) {
  detach(comm.send_buffer, start, size);
}
void calls::comm_flush_buffer(Comm& comm) { flush(comm.send_buffer); }
void calls::comm_iflush_buffer(Comm& comm, MPI_Request& request) {
  request = start_flush(comm.send_buffer, comm);
}

void calls::session_attach_buffer(Session& session, void* start, Count size) {
  attach(session.send_buffer, start, size, "MPI_Session_attach_buffer");
}
void calls::session_detach_buffer(Session& session, void*& start, NumberOut size) {
  detach(session.send_buffer, start, size);
}
void calls::session_flush_buffer(Session& session) { flush(session.send_buffer); }
void calls::session_iflush_buffer(Session& session, MPI_Request& request) {
  request = start_flush(session.send_buffer, session);
}

}  // namespace smc::mpi

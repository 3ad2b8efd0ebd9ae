// The attached buffer sets how much may wait. The copies lie on the heap, so that it cannot
// fragment.
#include "mpi/p2p/buffered_send.h"

#include <list>

#include "generated/mpi_calls.h"

namespace smc::mpi {
namespace {

struct Copy {
  Request request;
  Ref<Comm> comm;
  std::unique_ptr<std::byte[]> bytes;
  std::list<std::shared_ptr<Copy>>::iterator place;
};

std::list<std::shared_ptr<Copy>> copies;
bool attached = false;
void* buffer = nullptr;
Count capacity = 0, used = 0;

Count cost(uint64_t bytes) { return bytes + MPI_BSEND_OVERHEAD; }

}  // namespace

[[gnu::noinline]] std::shared_ptr<Request> send_buffered(Comm& comm, const Data& data,
                                                         int destination, int tag) {
  while (cost(data.bytes) > capacity - used && engine().waiter.progress()) continue;
  if (cost(data.bytes) > capacity - used) {
    fail(MPI_ERR_BUFFER,
         "the message needs %ld bytes, but the buffer from MPI_Buffer_attach has %ld of %ld free",
         cost(data.bytes), capacity - used, capacity);
  }
  std::unique_ptr<std::byte[]> bytes(new std::byte[data.bytes]);
  data.pack(0, data.bytes, bytes.get());
  const auto shared = copies.emplace_front(new Copy);
  Copy& copy = *shared;
  copy.place = copies.begin();
  copy.comm = comm;
  copy.bytes = std::move(bytes);
  used += cost(data.bytes);
  comm.ranks().prepare_send(copy.request, Data::contiguous(copy.bytes.get(), data.bytes),
                            destination, tag);
  copy.request.owner = &copy;
  copy.request.on_done = [](Request& sent) {
    used -= cost(sent.data.bytes);
    Copy& done = *static_cast<Copy*>(sent.owner);
    sent.on_done = nullptr;
    done.bytes.reset();
    copies.erase(done.place);
  };
  engine().transport.send(copy.request, SendMode::kStandard);
  return {shared, &copy.request};
}

void wait_for_buffered_sends() {
  while (!copies.empty()) {
    const std::shared_ptr<Copy> oldest = copies.back();
    engine().waiter.wait(oldest->request);
  }
}

void calls::buffer_attach(void* start, Count size) {
  if (attached) fail(MPI_ERR_BUFFER, "a buffer of %ld bytes is attached already", capacity);
  if (size < 0) fail(MPI_ERR_ARG, "size is %ld, but it must not be negative", size);
  attached = true;
  buffer = start;
  capacity = size;
}

void calls::buffer_detach(void*& start, NumberOut size) {
  wait_for_buffered_sends();
  attached = false;
  start = std::exchange(buffer, nullptr);
  size = std::exchange(capacity, 0);
}

}  // namespace smc::mpi

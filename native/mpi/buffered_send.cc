// The attached buffer sets how much may wait. The copies lie on the heap, so that it cannot
// fragment.
#include "mpi/buffered_send.h"

#include <list>

#include "generated/mpi_calls.h"

namespace smc::mpi {
namespace {

struct Copy {
  Request request;
  Ref<Comm> comm;
  std::unique_ptr<std::byte[]> bytes;
  std::list<Copy>::iterator place;
};

std::list<Copy> copies;
bool attached = false;
void* buffer = nullptr;
Count capacity = 0, used = 0;

Count cost(uint64_t bytes) { return bytes + MPI_BSEND_OVERHEAD; }

}  // namespace

void send_buffered(Comm& comm, const Data& data, int destination, int tag) {
  while (cost(data.bytes) > capacity - used && engine().waiter.progress()) continue;
  if (cost(data.bytes) > capacity - used) {
    fail(MPI_ERR_BUFFER,
         "the message needs %ld bytes, but the buffer from MPI_Buffer_attach has %ld of %ld free",
         cost(data.bytes), capacity - used, capacity);
  }
  std::unique_ptr<std::byte[]> bytes(new std::byte[data.bytes]);
  data.pack(0, data.bytes, bytes.get());
  Copy& copy = copies.emplace_front();
  copy.place = copies.begin();
  copy.comm = comm;
  copy.bytes = std::move(bytes);
  used += cost(data.bytes);
  comm.ranks().prepare_send(copy.request, Data::contiguous(copy.bytes.get(), data.bytes),
                            destination, tag);
  copy.request.owner = &copy;
  copy.request.on_done = [](Request& sent) {
    used -= cost(sent.data.bytes);
    copies.erase(static_cast<Copy*>(sent.owner)->place);
  };
  engine().transport.send(copy.request, SendMode::kStandard);
}

// A copy frees itself when it is done, so the wait names a stand-in for it.
void wait_for_buffered_sends() {
  while (!copies.empty()) {
    const size_t before = copies.size();
    const Request oldest = copies.back().request;
    const Request* const awaited = &oldest;
    engine().waiter.wait([&] { return copies.size() != before; }, {{&awaited, 1}});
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

// The ring of records that the agent reads for profilers; core/diagnostics/event-ring.ts is its
// other end. It is shared memory, so the last calls of a rank that crashed are still there.
#pragma once

#include <fcntl.h>

#include <atomic>

#include "engine/p2p/envelope.h"
#include "generated/control.h"
#include "smc/posix.h"

namespace smc {

// A function of the API. Its number is given out when it is first recorded.
struct CallSite {
  const char* name;
  uint32_t number = 0;
  bool barrier_first = false;
};

struct Event {
  enum class Kind : uint8_t {
    kCall,
    kBarrier,     // put before a call by a profiler
    kRegion,      // marked by the program
    kStall,       // the rank waited for room in the ring
    kCollective,  // one has begun
    kSent,
    kMatched,
    kCancelled,  // the program has asked for a send back
    kGiven,      // a block of the collective that begins next, with its edge as the tag
    kTaken,
    kMark,  // holds the place of a control message
  };

  double start = 0, end = 0;  // nanoseconds; doubles, since JavaScript reads them
  double bytes = -1;          // negative if the call has no buffer
  // Of a call: a rank or root as the caller gave it; negative if none, or any.
  // Of a message: a rank of the job.
  int32_t peer = kAny;
  int32_t tag = kAny;
  int32_t context = -1;     // of a message: the receiver's
  int32_t collective = -1;  // how many the communicator had before this one
  // With a Checker, a message or a block has its signature in the first, and a message has the call
  // that began it in the second.
  uint32_t element_bytes = 0;
  uint32_t name = 0;
  uint16_t thread = 0;
  Kind kind = Kind::kCall;
  uint8_t mechanism = 0;  // of a message
  // Of a collective. The last two count from 1; a user's function has an operator and no scalar.
  uint8_t operation = 0, reduction = 0, scalar = 0;
};
static_assert(sizeof(Event) == 56);

class EventRing {
 public:
  explicit EventRing(const control::WatchPlan& plan)
      : capacity_(plan.ring_capacity),
        memory_(Descriptor(checked(open(plan.ring_path.c_str(), O_RDWR | O_CLOEXEC),
                                   "cannot open the profilers' event ring"))
                    .get(),
                0, sizeof(Header) + capacity_ * sizeof(Event)) {}

  bool full() {
    if (written_ - read_ < capacity_) return false;
    // Acquire: the agent has finished with the slots that it has counted as read.
    read_ = memory_.at<Header>()->read.load(std::memory_order_acquire);
    return written_ - read_ == capacity_;
  }

  void append(const Event& event) {
    memory_.at<Event>(sizeof(Header))[written_ & (capacity_ - 1)] = event;
    // Release: the record is whole before it is counted.
    memory_.at<Header>()->written.store(++written_, std::memory_order_release);
  }

 private:
  struct Header {
    alignas(64) std::atomic<uint32_t> written;
    alignas(64) std::atomic<uint32_t> read;
  };

  const uint32_t capacity_;  // a power of two, so the counts may wrap
  Mapping memory_;
  uint32_t written_ = 0, read_ = 0;
};

}  // namespace smc

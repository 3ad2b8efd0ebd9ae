// The ring of call records that the agent reads for profilers; core/launch/event-ring.ts is its
// other end. It is shared memory, so the last calls of a rank that crashed are still there.
#pragma once

#include <atomic>

#include "engine/agent.h"
#include "engine/envelope.h"

namespace smc {

// A function of the API. Its number is given out when it is first recorded.
struct CallSite {
  const char* name;
  int32_t number = 0;
};

struct Event {
  int64_t start, end;  // nanoseconds
  uint64_t bytes;
  int32_t call;
  int32_t peer;  // a rank or root as the caller gave it; negative if none, or any
  int32_t tag;
  uint32_t context;
};

class EventRing {
 public:
  EventRing(Agent& agent, const control::Plan& plan)
      : agent_(agent),
        capacity_(plan.event_capacity),
        memory_(Descriptor(plan.event_descriptor).get(), 0,
                sizeof(Header) + capacity_ * sizeof(Event)) {}

  void record(CallSite& site, Event event) {
    if (site.number == 0) {
      site.number = ++sites_;
      agent_.ask<control::Done>(control::CallName{site.number, site.name});
    }
    event.call = site.number;
    Header& header = *memory_.at<Header>();
    const uint32_t written = header.written.load(std::memory_order_relaxed);
    // Acquire: the agent has finished with the slots that it has counted as read.
    if (written - header.read.load(std::memory_order_acquire) == capacity_) {
      agent_.ask<control::Done>(control::EventsFull{});
    }
    memory_.at<Event>(sizeof(Header))[written % capacity_] = event;
    // Release: the record is whole before it is counted.
    header.written.store(written + 1, std::memory_order_release);
  }

 private:
  struct Header {
    alignas(64) std::atomic<uint32_t> written;
    alignas(64) std::atomic<uint32_t> read;
  };

  Agent& agent_;
  const uint32_t capacity_;  // a power of two, so the counts may wrap
  Mapping memory_;
  int32_t sites_ = 0;
};

}  // namespace smc

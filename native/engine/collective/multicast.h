// The publish and read steps of a communicator's collectives, among its ranks on one host.
//
// Each member's blocks form one stream, which every other member reads in order. So nothing is
// matched, and the collectives of the communicator take turns, in the order in which they started.
#pragma once

#include "engine/communicator.h"
#include "engine/p2p/transport.h"
#include "engine/progress/relax.h"

namespace smc {

class Collective;

class Multicast {
 public:
  // `ranks` are the communicator's on this host. All of them get null, or none.
  static std::unique_ptr<Multicast> join(Transport&, const Communicator&, bool aside,
                                         const std::vector<int32_t>& ranks);
  Multicast(const Multicast&) = delete;
  ~Multicast();

  // The short way for a small block: true if it has gone, with no request needed.
  bool publish_now(const Envelope&, const Data&);
  // The same for a read. It looks `polls` times, and shows a block of just that size to `take`.
  template <class Take>
  bool read_now(int32_t member, int32_t tag, uint64_t bytes, int polls, Take take) {
    if (bytes > kSmallBytes || profiled_) return false;
    smc_published packet;
    while (!device_.peek(group_, member, &packet)) {
      if (--polls == 0) return false;
      relax();
    }
    if (packet.bytes != bytes || packet.label != label_of(tag, true)) return false;
    take(static_cast<const std::byte*>(packet.data));
    device_.release(group_, member, &packet);
    return true;
  }
  // The requests are as for a send and a receive, and end likewise.
  void publish(Request&);
  void read(Request&, int32_t member);
  bool publishing() const { return !members_[own_].requests.empty(); }

  // Ends every request with this outcome. The group is then out of step for good.
  void stop(Outcome);

  // True if anything moved.
  bool progress();
  // A progress would move something.
  bool ready() const;
  // Adds what has been published since the last time to the links' counts.
  void count_traffic();

  // The first has its turn.
  std::vector<Collective*> users;

 private:
  // A larger block takes long enough for the round's copies to run meanwhile.
  static constexpr uint64_t kSmallBytes = 2048;

  // Part of the collective's tag, which shows ranks that are out of step, and the end of a block.
  static uint16_t label_of(int32_t tag, bool last) { return tag << 1 | last; }

  struct Member {
    Link* link;               // null for this rank
    Queue<Request> requests;  // this rank's own are what it publishes
  };

  Multicast(Transport&, const smc_multicast&, smc_group*, std::vector<Member>, int32_t own);

  bool publish_fragment(int32_t tag, const Data&, bool last);
  bool push();
  bool pull(int32_t member);
  void count(const Envelope&, uint64_t bytes);
  uint64_t next_fragment(const Request& it) const {
    const bool long_run = !it.data.layout && it.data.bytes >= 2 * long_fragment_bytes_;
    return std::min(long_run ? long_fragment_bytes_ : fragment_bytes_, it.data.bytes - it.moved);
  }

  Transport& transport_;
  const smc_multicast& device_;
  smc_group* const group_;
  std::vector<Member> members_;
  const int32_t own_;
  const uint64_t long_fragment_bytes_, fragment_bytes_;
  const bool profiled_;  // only the long ways record what they do
  uint64_t blocks_ = 0, bytes_ = 0;
};

}  // namespace smc

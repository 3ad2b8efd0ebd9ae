// The publish and read steps of a communicator's collectives, among its ranks on one host.
//
// Each member's blocks form one stream, which every other member reads in order. So nothing is
// matched, and the collectives of the communicator take turns, in the order in which they started.
#pragma once

#include "engine/communicator.h"
#include "engine/p2p/transport.h"

namespace smc {

class Collective;

class Multicast {
 public:
  // `ranks` are the communicator's on this host. All of them get null, or none.
  static std::unique_ptr<Multicast> join(Transport&, const Communicator&,
                                         const std::vector<int32_t>& ranks);
  Multicast(const Multicast&) = delete;
  ~Multicast();

  // The short way for a small block: true if it has gone, with no request needed.
  bool publish_now(const Envelope&, const Data&);
  // The requests are as for a send and a receive, and end likewise.
  void publish(Request&);
  void read(Request&, int32_t member);
  bool publishing() const { return !members_[own_].requests.empty(); }

  // True if anything moved.
  bool progress();
  // A progress would move something.
  bool ready() const;
  // Adds what has been published since the last time to the links' counts.
  void count_traffic();

  // The first has its turn.
  std::vector<Collective*> users;

 private:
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
    return std::min(fragment_bytes_, it.data.bytes - it.moved);
  }

  Transport& transport_;
  const smc_multicast& device_;
  smc_group* const group_;
  std::vector<Member> members_;
  const int32_t own_;
  const uint64_t fragment_bytes_;
  uint64_t blocks_ = 0, bytes_ = 0;
};

}  // namespace smc

// Point-to-point messages: matching, ordering and flow control over the adapters.
//
// A peer is a number of this rank's own. The ranks of its world come first, and then the members of
// its connections.
#pragma once

#include <functional>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "engine/control/agent.h"
#include "engine/p2p/absences.h"
#include "engine/p2p/link.h"
#include "engine/progress/wakeup.h"

namespace smc {

enum class SendMode : uint8_t {
  kStandard,
  kBlocking,     // standard, and the caller waits: a message to self is buffered at any size
  kSynchronous,  // done only once it is matched
};

// As a rank of the job: it is really of another job, to which this one has connected.
inline bool is_foreign(int32_t job_rank) { return job_rank >= control::kForeignRanks; }

class Transport {
 public:
  // Opens the plan's adapters, and returns when every rank has.
  Transport(Agent&, Wakeup&, const control::Plan&);
  ~Transport();

  // The request comes with its kind, envelope, peer and data.
  void send(Request&, SendMode);
  void receive(Request& request) {
    if (unexpected_.size() > 0 && receive_unexpected(request)) return;
    begin(request);
    if (has_faults_) [[unlikely]]
      return post_unless_hopeless(request);
    posted_.add(request);
  }
  // The short way for a small message: true if it has left, with no request needed.
  bool send_now(int32_t peer, const Envelope&, const Data&);

  const Message* probe(const Envelope& wanted) { return unexpected_.find(wanted); }
  // A matched probe: the message is then out of every other receive's reach.
  Message* claim(const Envelope& wanted);
  void receive(Request&, Message& claimed);
  // The request ends as usual, and its outcome says whether this was in time. A send that was done
  // is no longer so, until its receiver has answered.
  void cancel(Request&);

  // Until it is complete, the request counts as work that the progress thread should see to.
  void begin(Request& request) { unfinished_ += !std::exchange(request.counted, true); }
  [[gnu::always_inline]] void complete(Request& request) {
    unfinished_ -= std::exchange(request.counted, false);
    wakeup_.signal();
    request.done = true;
    if (request.on_done) request.on_done(request);
  }

  // After work of the engine's own that followed a send, which is no sign of a program that
  // computes.
  void discount_absence() { absences_.discount(); }

  // True if anything moved.
  bool progress();
  // Something of this rank's own could still move without a packet from another.
  bool busy() const { return !backlog_.empty() || transfers_in_flight_ > 0; }
  // A progress could be of use, now or when a packet comes.
  bool has_work() const { return unfinished_ > 0; }
  // For work that is no request: 1 when it begins, and -1 when it ends.
  void count_work(int change) { unfinished_ += change; }
  // From now on a peer may close its end.
  void expect_hangups() { hangups_expected_ = true; }

  const std::vector<Adapter*>& adapters() const { return in_use_; }
  const std::vector<Link*>& links() const { return links_; }
  std::vector<const Request*> unmatched_receives() const { return posted_.all(); }
  size_t posted_count() const { return posted_.size(); }
  size_t unexpected_count() const { return unexpected_.size(); }
  void retune(const control::Tuning& tuning) { tuning_ = tuning; }
  Agent& agent() const { return agent_; }

  // The adapter that every rank of this host prefers to all others, if this rank has it open.
  Adapter* first_adapter() const { return planned_.empty() ? nullptr : planned_[0].get(); }
  Link& link_with(int32_t peer) { return by_peer_[peer] ? *by_peer_[peer] : add_link(peer); }
  smc_address address_of(int32_t peer);

  bool in_world(int32_t peer) const { return peer < std::ssize(hosts_); }
  bool is_self(int32_t peer) const { return in_world(peer) ? peer == rank_ : of(peer).is_self; }
  // As the monitor numbers it. kAny stays as it is.
  int32_t job_rank(int32_t peer) const {
    return peer < 0 ? peer : in_world(peer) ? first_rank_ + peer : of(peer).job_rank;
  }
  // The numbers of hosts compare only within the world, or within one connection.
  int32_t host_of(int32_t peer) const { return in_world(peer) ? hosts_[peer] : of(peer).host; }

  // For connections, in peers.cc. `add_peers` gives the first of the run.
  int32_t add_peers(std::span<const control::ConnectionMember>, int32_t own);
  void set_route(int32_t peer, Adapter&, std::string address);
  void add_adapter(Adapter&);
  // Their links will break as the connection closes, which is then nothing to report.
  void leave_peers(int32_t first, int32_t count);
  bool has_left(int32_t peer) const { return !in_world(peer) && of(peer).left; }
  void remove_peers(int32_t first, int32_t count);
  // Readable when the descriptor of any connection's adapter is.
  int late_adapters() const { return late_adapters_.get(); }

  // For failures, in faults.cc. Severing fails the messages that are under way with a peer, and all
  // later ones. False if the failure of that rank of the job changes nothing.
  bool sever(int32_t job_rank);
  void sever_peers(int32_t first, int32_t count);
  bool is_severed(int32_t peer) const;
  bool has_faults() const { return has_faults_; }
  // The failure that keeps a send or a receive from ever being matched, or else kSuccess.
  Outcome prospect_of(const Request&) const;
  // The request ends with this outcome, at once or when its peer has answered.
  void stop(Request&, Outcome);
  void stop_hopeless();
  // Asked when a link breaks. Unless it says yes, that ends the job.
  std::function<bool(const Adapter&, int32_t peer, const std::string& loss)> survives_loss;

  // For adapters. `deliver` is true if the poll had better return now.
  bool deliver(int32_t peer, const std::byte* packet, size_t bytes);
  void transferred(Transmission&);
  void wake(int32_t peer);
  [[noreturn, gnu::cold]] void not_a_peer(int32_t);
  void link_failed(const Adapter&, int32_t peer, const std::string& reason);

 private:
  friend struct ProtocolServices;

  struct ConnectedPeer {
    int32_t job_rank = kAny;  // while the number is free
    int32_t host = 0;
    bool is_self = false, left = false, severed = false;
    Adapter* adapter = nullptr;
    std::string address{};
  };
  const ConnectedPeer& of(int32_t peer) const { return connected_[peer - hosts_.size()]; }

  // faults.cc
  void sever(Link&);
  void give_up(Request&, Outcome);
  void discard(Message&);
  void post_unless_hopeless(Request& receive);

  // links.cc
  Link& connected(Link& link) { return link.handle ? link : connect(link); }
  Link& add_link(int32_t peer);
  Link& connect(Link&);
  const control::Route& route_to(int32_t peer);
  void signal(Link&, const Signal&);
  void enqueue(Transmission&);
  void add_to_backlog(Link&);
  bool drain(Link&);
  bool drain_backlog();
  std::string loss(const Adapter&, int32_t peer, const std::string& reason) const;
  [[noreturn]] void fail(const Adapter&, int32_t peer, const std::string& reason);
  [[noreturn, gnu::cold, gnu::noinline]] void malformed(const Link& link) {
    fail(link.adapter, link.peer, "a malformed packet came");
  }

  [[noreturn]] void fail(const Transmission&, const std::string& reason);

  // transport.cc
  const Protocol& choose(Link&, const Data&, SendMode);
  [[noreturn, gnu::cold]] void no_protocol(const Link&, const Data&);
  Link* first_link_from(int32_t peer);
  bool receive_unexpected(Request&);
  bool send_now(Link&, const Envelope&, const Data&);
  void send_in_general(Request&, SendMode);
  bool in_burst(Link&);
  bool push(Link&, Request& send);
  void on_signal(Link&, const Signal&);
  Message& keep(Message::Form, Link*, const Envelope&, uint64_t size);
  void match(Request& receive, const Envelope&, uint64_t size, uint8_t protocol = 0);

  // self.cc
  void send_to_self(Request&, SendMode);
  void receive_from_self(Request& receive, Request& send);

  // buffered.cc
  bool push_buffered(Link&, Request& send);
  bool on_message(Link&, const Header&, const std::byte* payload, size_t bytes);
  bool on_more(Link&, const std::byte* payload, size_t bytes);
  void receive_buffered(Request&, Message&);
  void return_credit(Link&, uint64_t message_bytes);

  // rendezvous.cc
  bool push_rts(Link&, Request& send);
  void on_rts(Link&, const Signal&);
  void send_cts(Link&, Request& receive, const Signal& rts);
  void on_cts(Link&, const Signal&);
  bool on_data(Link&, const Header&, const std::byte* payload, size_t bytes);
  void on_fin(Link&, const Header&);
  bool push_stream(Link&);
  Transmission& begin_rendezvous(Link&, Request&);
  Transmission& rendezvous_of(Link&, const Header&);
  void follow(Transmission&, smc_next);
  void finish(Transmission&);

  // protocol_host.cc
  smc_next run_push(Transmission&);
  smc_next run_receive(Transmission&, const std::byte* payload, size_t bytes);
  void require_whole(const Transmission&);

  // cancel.cc
  void cancel_send(Request&);
  bool withdraw(Link*, uint64_t packet);
  void on_withdraw(Link&, const Signal&);
  void on_verdict(Link&, const Signal&);

  Agent& agent_;
  Wakeup& wakeup_;
  const int32_t rank_;
  const bool oversubscribed_;
  bool has_faults_ = false;
  control::Tuning tuning_;

  // Requests, links with a backlog, adapters that hold packets, and tasks.
  int unfinished_ = 0;
  PostedReceives posted_;
  UnexpectedMessages unexpected_;
  Pool<Message> messages_;
  Spares spares_;
  Pool<Transmission> rendezvous_;

  std::vector<std::unique_ptr<Link>> by_peer_;
  std::vector<Link*> links_, backlog_;
  std::unordered_map<int32_t, control::Route> routes_;
  std::vector<std::unique_ptr<Adapter>> planned_;  // null where refused or unused
  std::vector<Adapter*> in_use_;
  int transfers_in_flight_ = 0;
  int open_sends_ = 0;  // by rendezvous
  uint64_t messages_to_self_ = 0, progress_count_ = 0;
  Absences absences_;
  bool hangups_expected_ = false;

  const int32_t first_rank_;
  const std::vector<int32_t> hosts_;  // of the world
  std::vector<ConnectedPeer> connected_;
  Descriptor late_adapters_;
  std::unordered_set<int32_t> failed_ranks_;  // of the job
  std::vector<std::unique_ptr<Link>> severed_;
};

}  // namespace smc

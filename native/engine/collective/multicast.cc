#include "engine/collective/multicast.h"

#include "engine/diagnostics/recorder.h"

namespace smc {

// If each member has the first adapter open, every pair uses it; and if one has not, all see that.
std::unique_ptr<Multicast> Multicast::join(Transport& transport, const Communicator& communicator,
                                           bool aside, const std::vector<int32_t>& ranks) {
  Adapter* const adapter = transport.first_adapter();
  const uint32_t key = communicator.local.context(ranks[0]) + aside;
  // The upper half of the contexts is the library's own, and is used again and again.
  if (!adapter || adapter->multicast.size == 0 || int32_t(key) < 0) return nullptr;
  if (communicator.first_peer > 0) return nullptr;
  std::vector<Member> members;
  std::vector<smc_address> addresses;
  for (int32_t rank : ranks) {
    const int32_t peer = communicator.member(rank).peer;
    Link* const link = rank == communicator.rank ? nullptr : &transport.link_with(peer);
    if (link && &link->adapter != adapter) return nullptr;
    members.push_back({link, {}});
    addresses.push_back(link ? transport.address_of(peer) : adapter->address);
  }
  const int32_t own = std::ranges::find(ranks, communicator.rank) - ranks.begin();
  smc_group* group =
      adapter->multicast.join(adapter->handle, key, addresses.data(), addresses.size(), own);
  if (!group) return nullptr;
  return std::unique_ptr<Multicast>(
      new Multicast(transport, adapter->multicast, group, std::move(members), own));
}

Multicast::Multicast(Transport& transport, const smc_multicast& device, smc_group* group,
                     std::vector<Member> members, int32_t own)
    : transport_(transport),
      device_(device),
      group_(group),
      members_(std::move(members)),
      own_(own),
      long_fragment_bytes_(transport.first_adapter()->max_payload / SMC_PIECE_UNIT *
                           SMC_PIECE_UNIT),
      fragment_bytes_(std::min(long_fragment_bytes_, Data::kRunBytes)),
      profiled_(recorder && recorder->plan.messages) {}

Multicast::~Multicast() {
  count_traffic();
  device_.leave(group_);
}

void Multicast::count_traffic() {
  for (const Member& member : members_) {
    if (!member.link) continue;
    member.link->multicasts.messages += blocks_;
    member.link->multicasts.bytes += bytes_;
  }
  blocks_ = bytes_ = 0;
}

void Multicast::count(const Envelope& envelope, uint64_t bytes) {
  blocks_++;
  bytes_ += bytes;
  if (!profiled_) [[likely]]
    return;
  for (const Member& member : members_) {
    if (member.link) recorder->sent(member.link->peer, envelope, bytes, Mechanism::kEager);
  }
}

bool Multicast::publish_fragment(int32_t tag, const Data& fragment, bool last) {
  const uint16_t label = label_of(tag, last);
  if (!fragment.layout || fragment.bytes == 0)
    return device_.publish(group_, fragment.base, fragment.bytes, label);
  if (!device_.has_room(group_, fragment.bytes)) return false;
  fragment.in_packed_runs([&](const std::byte* run, uint64_t, uint64_t bytes) {
    device_.publish(group_, run, bytes, label);
  });
  return true;
}

bool Multicast::publish_now(const Envelope& envelope, const Data& data) {
  if (publishing() || data.bytes > fragment_bytes_ || profiled_) return false;
  if (!publish_fragment(envelope.tag, data, true)) return false;
  count(envelope, data.bytes);
  return true;
}

void Multicast::publish(Request& request) {
  request.size = request.data.bytes;
  request.peer = members_.size() == 2 ? members_[1 - own_].link->peer : kAny;
  count(request.envelope, request.size);
  members_[own_].requests.push(request);
  while (publishing() && push()) continue;
}

void Multicast::read(Request& request, int32_t member) { members_[member].requests.push(request); }

void Multicast::stop(Outcome outcome) {
  for (Member& member : members_) {
    while (!member.requests.empty()) {
      member.requests.front().outcome = outcome;
      transport_.complete(member.requests.pop());
    }
  }
}

bool Multicast::push() {
  Queue<Request>& requests = members_[own_].requests;
  Request& it = requests.front();
  const uint64_t bytes = next_fragment(it);
  const bool last = it.moved + bytes == it.data.bytes;
  if (!publish_fragment(it.envelope.tag, it.data.slice(it.moved, bytes), last)) return false;
  it.moved += bytes;
  if (last) transport_.complete(requests.pop());
  return true;
}

bool Multicast::pull(int32_t member) {
  smc_published packet;
  if (!device_.peek(group_, member, &packet)) return false;
  Queue<Request>& requests = members_[member].requests;
  Request& it = requests.front();
  const bool last = packet.label % 2;
  if (packet.label != label_of(it.envelope.tag, last)) [[unlikely]] {
    transport_.agent().abort(1, "is out of step with rank " +
                                    std::to_string(transport_.job_rank(it.peer)) +
                                    ": they made different collective calls, or named different "
                                    "roots. Run with --check to see which");
  }
  it.absorb(static_cast<const std::byte*>(packet.data), packet.bytes);
  device_.release(group_, member, &packet);
  if (!last) return true;
  it.size = it.moved;
  if (profiled_) [[unlikely]]
    recorder->read(it.peer, it.envelope, it.size);
  transport_.complete(requests.pop());
  return true;
}

// A fragment from each in turn, so that none of them waits long for room.
bool Multicast::progress() {
  bool moved = false;
  for (int32_t member = 0; member < std::ssize(members_); member++) {
    if (!members_[member].requests.empty()) moved |= member == own_ ? push() : pull(member);
  }
  return moved;
}

bool Multicast::ready() const {
  for (int32_t member = 0; member < std::ssize(members_); member++) {
    const Queue<Request>& requests = members_[member].requests;
    if (requests.empty()) continue;
    smc_published packet;
    if (member == own_ ? device_.has_room(group_, next_fragment(requests.front()))
                       : device_.peek(group_, member, &packet)) {
      return true;
    }
  }
  return false;
}

}  // namespace smc

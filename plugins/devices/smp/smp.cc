// The smp device: packets and multicast through shared memory, and transfers by cross-memory copy.
#include <linux/membarrier.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/syscall.h>

#include <bit>
#include <cstring>
#include <memory>
#include <vector>

#include "allocations.h"
#include "cross_memory.h"
#include "group.h"

using namespace smp;

namespace {

// So that one busy peer cannot keep a poll from returning.
constexpr int kPacketsPerTurn = 64;

bool membarrier(int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; }

int32_t local_rank_in(const smc_address& address) {
  int32_t local_rank;
  std::memcpy(&local_rank, address.bytes, sizeof local_rank);
  return local_rank;
}

}  // namespace

struct smc_adapter {
  struct Incoming {
    Incoming(smc::Mapping channel, const smc_host& host, Mailbox& writer, LargeMessages& large)
        : memory(std::move(channel)),
          reader(memory.at<Channel>()->ring, host, memory.at<Channel>()->reader),
          writer(&writer),
          large(large) {}

    smc::Mapping memory;
    Reader<kHeaderLead> reader;
    Mailbox* writer;
    LargeMessages& large;
  };

  explicit smc_adapter(const smc_host& host)
      : host(host),
        segment(host, number("memory"), smc_group::bytes_for(host, host.local_ranks)),
        own(segment.mailbox(host.local_rank)),
        large_from(host.local_ranks) {
    smc::checked(getrandom(&token, sizeof token, 0), "cannot get random bytes");
    // Where Yama limits tracing to ancestors, this lets in the agent's descendants: the other
    // ranks.
    prctl(PR_SET_PTRACER, number("agent"), 0, 0, 0);
    // With more ranks than cores, sleeps are too common for a fence that interrupts every core.
    fenced_by_sleepers =
        !number("oversubscribed") && membarrier(MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED);
    own.rank = host.rank;
    own.pid = getpid();
    own.doorbell = doorbell.name();
    own.token_address = &token;
    own.token = token;
    own.fences_for_writers = fenced_by_sleepers;
    host.holding(&host, false);
  }

  int number(const char* name) const { return std::atoi(host.setting(&host, name)); }

  void fence_before_waking(const Mailbox& peer) const {
    smp::fence_before_waking(fenced_by_sleepers && peer.fences_for_writers);
  }

  void wake(Mailbox& peer) const {
    if (peer.asleep.load(std::memory_order_relaxed) &&
        peer.asleep.exchange(0, std::memory_order_relaxed)) {
      doorbell.ring(peer.doorbell);
    }
  }

  // Acquire: pairs with the announcement in connect.
  uint32_t next_writer() const {
    return own.writers()[incoming.size()].load(std::memory_order_acquire);
  }

  [[gnu::noinline]] void admit(uint32_t local_rank) {
    Mailbox& writer = segment.mailbox(local_rank);
    try {
      incoming.emplace_back(segment.channel(local_rank, host.local_rank), host, writer,
                            large_from[local_rank]);
    } catch (const std::exception& error) {
      host.link_failed(&host, writer.rank, error.what());
    }
  }

  bool read_from(Incoming& from) {
    if (!from.reader.ready()) return false;
    const int32_t peer = from.writer->rank;
    bool enough = false;
    for (int turn = 0; turn < kPacketsPerTurn && !enough && from.reader.ready(); turn++) {
      if (turn >= 2) from.reader.fetch_ahead();
      const size_t bytes = from.reader.bytes();
      if (bytes > host.max_packet) {
        host.link_failed(&host, peer, "its shared memory has been overwritten");
        return false;
      }
      enough = host.deliver(&host, peer, from.reader.packet(bytes), bytes);
      if (const float cost = from.reader.release(bytes); cost > 0)
        from.large.packet_took(cost, bytes * kTimedEvery);
    }
    fence_before_waking(*from.writer);
    if (from.reader.writer_wants_room()) doorbell.ring(from.writer->doorbell);
    return true;
  }

  const smc_host& host;
  Segment segment;
  Mailbox& own;
  Doorbell doorbell;
  uint64_t token;
  bool fenced_by_sleepers, told_of_refusal = false;
  const smc_link* last_written = nullptr;  // since the last poll
  std::vector<LargeMessages> large_from;   // by local rank
  std::vector<Incoming> incoming;
  Allocations allocations;
  std::vector<std::unique_ptr<smc_link>> links;
};

struct smc_link {
  smc_link(smc_adapter& adapter, int32_t local_rank)
      : adapter(adapter),
        peer(adapter.segment.mailbox(local_rank)),
        memory(adapter.segment.channel(adapter.host.local_rank, local_rank)),
        writer(memory.at<Channel>()->ring, adapter.host, {&memory.at<Channel>()->reader}),
        large(adapter.large_from[local_rank]) {}

  smc_adapter& adapter;
  Mailbox& peer;
  smc::Mapping memory;
  Writer<kHeaderLead> writer;
  LargeMessages& large;  // from the peer
  MappedAllocations allocations;
};

namespace {

// Containers often deny these calls, and a pid from another namespace may be someone else's.
unsigned test_cross_copies(smc_adapter& adapter, const Mailbox& peer) {
  uint64_t token = 0;
  const auto address = reinterpret_cast<uintptr_t>(peer.token_address);
  int error = cross_copy(process_vm_readv, peer.pid, &token, address, sizeof token);
  const char* call = "process_vm_readv";
  if (!error && token != peer.token) error = ESRCH;
  if (!error) {
    call = "process_vm_writev";
    error = cross_copy(process_vm_writev, peer.pid, &token, address, sizeof token);
  }
  if (!error) return SMC_CAN_READ | SMC_CAN_WRITE;
  if (!std::exchange(adapter.told_of_refusal, true)) {
    const std::string note = std::string("no zerocopy to rank ") + std::to_string(peer.rank) +
                             ": " + call + ": " + std::strerror(error);
    adapter.host.note(&adapter.host, note.c_str());
  }
  return 0;
}

smc_adapter* open_adapter(const smc_host* host, smc_address* address, int* descriptor,
                          smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    auto* adapter = new smc_adapter(*host);
    address->size = sizeof host->local_rank;
    std::memcpy(address->bytes, &host->local_rank, address->size);
    *descriptor = adapter->doorbell.descriptor();
    return adapter;
  });
}

smc_link* connect_link(smc_adapter* adapter, int32_t, const smc_address* address,
                       unsigned* abilities, smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    const smc_host& host = adapter->host;
    Mailbox& peer =
        adapter->links.emplace_back(new smc_link(*adapter, local_rank_in(*address)))->peer;
    *abilities = test_cross_copies(*adapter, peer);
    peer.announce(host.local_rank);
    adapter->fence_before_waking(peer);
    adapter->wake(peer);
    return adapter->links.back().get();
  });
}

void commit_packet(smc_link* link, unsigned) {
  link->writer.commit();
  if (std::exchange(link->adapter.last_written, link) == link) link->writer.claim_ahead();
  link->adapter.fence_before_waking(link->peer);
  link->adapter.wake(link->peer);
}

int poll_adapter(smc_adapter* adapter) {
  adapter->last_written = nullptr;
  bool worked = false;
  for (smc_adapter::Incoming& from : adapter->incoming) worked |= adapter->read_from(from);
  if (const uint32_t writer = adapter->next_writer()) [[unlikely]] {
    adapter->admit(writer - 1);
    worked = true;
  }
  return worked;
}

int arm_adapter(smc_adapter* adapter) {
  adapter->doorbell.silence();
  adapter->own.asleep.store(1, std::memory_order_relaxed);
  for (auto& link : adapter->links) {
    if (link->writer.stalled()) link->writer.ask_for_room();
  }
  std::atomic_thread_fence(std::memory_order_seq_cst);
  if (adapter->fenced_by_sleepers) membarrier(MEMBARRIER_CMD_GLOBAL_EXPEDITED);

  bool work = adapter->next_writer() != 0;
  for (smc_adapter::Incoming& from : adapter->incoming) work |= from.reader.ready();
  for (auto& link : adapter->links) work |= link->writer.stalled() && link->writer.room_came();
  return !work;
}

// Any memory can be copied as it is, so a region is no more than its address.
smc_region* expose_memory(smc_adapter* adapter, void* start, uint64_t bytes, smc_key* key) {
  *key = std::bit_cast<smc_key>(adapter->allocations.key_of(start, bytes));
  return static_cast<smc_region*>(start);
}

int prefers_packets(smc_link* link, const smc_key* key, uint64_t bytes) {
  return std::bit_cast<RegionKey>(*key).inode == 0 && link->large.go_in_packets(bytes);
}

smc_result transfer(bool reads, smc_link* link, const smc_transfer* it) {
  const auto key = std::bit_cast<RegionKey>(it->remote);
  const pid_t pid = link->peer.pid;
  if (void* mapped = link->allocations.find(pid, key, it->remote_offset, it->bytes)) {
    std::memcpy(reads ? it->local : mapped, reads ? mapped : it->local, it->bytes);
    return SMC_DONE;
  }
  const int64_t start = smc::now();
  const int error = cross_copy(reads ? process_vm_readv : process_vm_writev, pid, it->local,
                               key.address + it->remote_offset, it->bytes);
  if (reads && it->bytes > 0) link->large.transferred(it->bytes, smc::now() - start);
  if (!error) return SMC_DONE;
  const std::string reason =
      error == EFAULT ? "a message's buffer is not all valid memory, on one side or the other"
                      : std::string("a cross-memory copy failed: ") + std::strerror(error);
  link->adapter.host.link_failed(&link->adapter.host, link->peer.rank, reason.c_str());
  return SMC_BUSY;
}

smc_group* join_group(smc_adapter* adapter, uint32_t key, const smc_address* addresses,
                      int32_t count, int32_t own) {
  const smc_host& host = adapter->host;
  const auto entry = adapter->segment.enter_group(local_rank_in(addresses[0]), key, count);
  if (!entry) return nullptr;
  std::vector<Mailbox*> members;
  for (const smc_address& address : std::span(addresses, count))
    members.push_back(&adapter->segment.mailbox(local_rank_in(address)));
  try {
    return new smc_group(host, adapter->segment, *entry, std::move(members), own);
  } catch (const std::exception& error) {
    host.link_failed(&host, -1, error.what());
    return nullptr;
  }
}

constexpr smc_multicast kMulticast = {
    .size = sizeof kMulticast,
    .join = join_group,
    .leave = [](smc_group* group) { delete group; },
    .has_room = [](smc_group* group, size_t bytes) -> int { return group->has_room(bytes); },
    .publish = [](smc_group* group, const void* data, size_t bytes, uint16_t label) -> int {
      return group->publish(data, bytes, label);
    },
    .peek = [](smc_group* group, int32_t member, smc_published* packet) -> int {
      return group->peek(member, *packet);
    },
    .release = [](smc_group* group, int32_t member,
                  const smc_published* packet) { group->release(member, *packet); },
};

}  // namespace

const smc_device* smc_device_v1() {
  static const smc_device device = {
      .size = sizeof device,
      .open = open_adapter,
      .close = [](smc_adapter* adapter) { delete adapter; },
      .connect = connect_link,
      .reserve = [](smc_link* link, size_t bytes) { return link->writer.reserve(bytes); },
      .commit = commit_packet,
      .flush = nullptr,
      .poll = poll_adapter,
      .arm = arm_adapter,
      .disarm =
          [](smc_adapter* adapter) { adapter->own.asleep.store(0, std::memory_order_relaxed); },
      .expose = expose_memory,
      .conceal = [](smc_adapter*, smc_region*) {},
      .write = [](smc_link* link, const smc_transfer* it) { return transfer(false, link, it); },
      .read = [](smc_link* link, const smc_transfer* it) { return transfer(true, link, it); },
      .disconnect = nullptr,
      .copy = [](smc_link* link, void* to, const void* from,
                 size_t bytes) { link->writer.copy(to, from, bytes); },
      .prefers_packets = prefers_packets,
      .allocate = [](smc_adapter* adapter,
                     size_t bytes) { return adapter->allocations.allocate(bytes); },
      .deallocate = [](smc_adapter* adapter,
                       void* start) { adapter->allocations.deallocate(start); },
      .multicast = &kMulticast,
  };
  return &device;
}

// The smp device: packets and multicast through shared memory, and transfers by cross-memory copy.
#include <bit>
#include <cstring>
#include <memory>
#include <vector>

#include "allocations.h"
#include "receiver.h"
#include "sender.h"

using namespace smp;

namespace {

int32_t local_rank_in(const smc_address& address) {
  int32_t local_rank;
  std::memcpy(&local_rank, address.bytes, sizeof local_rank);
  return local_rank;
}

}  // namespace

struct smc_adapter : Member {
  using Member::Member;

  Receiver receiver{*this};
  uint32_t lease_changes_seen = 0;
  bool told_of_refusal = false;
  const smc_link* last_written = nullptr;  // since the last poll
  Allocations allocations;
  std::vector<std::unique_ptr<smc_link>> links;
};

struct smc_link : Sender {
  smc_link(smc_adapter& adapter, int32_t local_rank)
      : Sender(adapter, local_rank), adapter(adapter), large(adapter.large_from[local_rank]) {}

  smc_adapter& adapter;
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
    host->holding(host, false);
    return adapter;
  });
}

smc_link* connect_link(smc_adapter* adapter, int32_t, const smc_address* address,
                       unsigned* abilities, smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    smc_link* link =
        adapter->links.emplace_back(new smc_link(*adapter, local_rank_in(*address))).get();
    *abilities = test_cross_copies(*adapter, link->peer);
    return link;
  });
}

void commit_packet(smc_link* link, unsigned) {
  link->commit(std::exchange(link->adapter.last_written, link) == link);
}

// Acquire: pairs with tell_of_lease.
uint32_t lease_changes(const smc_adapter* adapter) {
  return adapter->own.lease_changes.load(std::memory_order_acquire);
}

[[gnu::noinline]] bool follow_leases(smc_adapter* adapter) {
  const uint32_t changes = lease_changes(adapter);
  for (auto& link : adapter->links) link->answer_recall();
  if (!adapter->receiver.follow_leases()) return false;
  adapter->lease_changes_seen = changes;
  return true;
}

int poll_adapter(smc_adapter* adapter) {
  adapter->last_written = nullptr;
  const bool worked = adapter->receiver.poll();
  return (lease_changes(adapter) != adapter->lease_changes_seen && follow_leases(adapter)) ||
         worked;
}

int arm_adapter(smc_adapter* adapter) {
  adapter->doorbell.silence();
  adapter->own.asleep.store(1, std::memory_order_relaxed);
  adapter->own.awaits_inbox.store(false, std::memory_order_relaxed);
  for (auto& link : adapter->links) link->ask_for_room();
  adapter->fence_before_sleeping();

  bool work = lease_changes(adapter) != adapter->lease_changes_seen && follow_leases(adapter);
  work |= adapter->receiver.has_packet();
  for (auto& link : adapter->links) work |= link->room_came();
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
      .reserve = [](smc_link* link, size_t bytes) { return link->reserve(bytes); },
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
                 size_t bytes) { link->copy(to, from, bytes); },
      .prefers_packets = prefers_packets,
      .allocate = [](smc_adapter* adapter,
                     size_t bytes) { return adapter->allocations.allocate(bytes); },
      .deallocate = [](smc_adapter* adapter,
                       void* start) { adapter->allocations.deallocate(start); },
      .multicast = &kMulticast,
  };
  return &device;
}

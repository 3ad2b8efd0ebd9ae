// The smp device: packets through shared memory, and transfers by cross-memory copy.
#include <linux/membarrier.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include <cstring>
#include <memory>
#include <vector>

#include "segment.h"

using namespace smp;

namespace {

// So that one busy peer cannot keep a poll from returning.
constexpr int kPacketsPerTurn = 64;

bool membarrier(int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; }

using CrossCopy = decltype(&process_vm_readv);

// Zero, or the error.
int cross_copy(CrossCopy copy, pid_t pid, void* local, uintptr_t remote, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    const iovec here{static_cast<char*>(local) + done, bytes - done};
    const iovec there{reinterpret_cast<void*>(remote + done), bytes - done};
    const ssize_t more = copy(pid, &here, 1, &there, 1, 0);
    if (more <= 0) return more < 0 ? errno : EFAULT;
    done += more;
  }
  return 0;
}

}  // namespace

// Sleeping without losing a wake-up takes a fence on both sides: the sleeper's, between raising
// `asleep` and its last look, and the writer's, between a commit and its look at `asleep`. The
// writer's would stall every send, so where the kernel can, the sleeper runs it for the writers.
struct smc_adapter {
  struct Incoming {
    Reader reader;
    Mailbox* writer;
  };

  explicit smc_adapter(const smc_host& host)
      : host(host), segment(host, number("memory")), own(segment.mailbox(host.local_rank)) {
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
    if (fenced_by_sleepers && peer.fences_for_writers) {
      std::atomic_signal_fence(std::memory_order_seq_cst);
    } else {
      std::atomic_thread_fence(std::memory_order_seq_cst);
    }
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
      incoming.push_back({{segment.channel(local_rank, host.local_rank), host}, &writer});
    } catch (const std::exception& error) {
      host.link_failed(&host, writer.rank, error.what());
    }
  }

  bool read_from(Incoming& from) {
    if (!from.reader.ready()) return false;
    const int32_t peer = from.writer->rank;
    bool enough = false;
    for (int turn = 0; turn < kPacketsPerTurn && !enough && from.reader.ready(); turn++) {
      const size_t bytes = from.reader.next_bytes();
      if (bytes > host.max_packet) {
        host.link_failed(&host, peer, "its shared memory has been overwritten");
        return false;
      }
      enough = from.reader.read(
          bytes, [&](const void* packet) { return host.deliver(&host, peer, packet, bytes); });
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
  std::vector<Incoming> incoming;
  std::vector<std::unique_ptr<smc_link>> links;
};

struct smc_link {
  smc_adapter& adapter;
  Mailbox& peer;
  Writer writer;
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
    int32_t local_rank;
    std::memcpy(&local_rank, address->bytes, sizeof local_rank);
    Mailbox& peer = adapter->segment.mailbox(local_rank);
    adapter->links.emplace_back(new smc_link{
        *adapter, peer, {adapter->segment.channel(host.local_rank, local_rank), host}});
    *abilities = test_cross_copies(*adapter, peer);
    // The peer reads announcements in order, so this one may be all that hides a later writer's.
    peer.writers()[peer.writer_count.fetch_add(1)].store(host.local_rank + 1,
                                                         std::memory_order_release);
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
smc_region* expose_memory(smc_adapter*, void* start, uint64_t, smc_key* key) {
  key->words[0] = reinterpret_cast<uintptr_t>(start);
  return static_cast<smc_region*>(start);
}

smc_result transfer(CrossCopy copy, smc_link* link, const smc_transfer* it) {
  const int error = cross_copy(copy, link->peer.pid, it->local,
                               it->remote.words[0] + it->remote_offset, it->bytes);
  if (!error) return SMC_DONE;
  const std::string reason =
      error == EFAULT ? "a message's buffer is not all valid memory, on one side or the other"
                      : std::string("a cross-memory copy failed: ") + std::strerror(error);
  link->adapter.host.link_failed(&link->adapter.host, link->peer.rank, reason.c_str());
  return SMC_BUSY;
}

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
      .write = [](smc_link* link,
                  const smc_transfer* it) { return transfer(process_vm_writev, link, it); },
      .read = [](smc_link* link,
                 const smc_transfer* it) { return transfer(process_vm_readv, link, it); },
      .disconnect = nullptr,
  };
  return &device;
}

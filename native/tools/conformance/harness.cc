#include "tools/conformance/harness.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>

#include <csignal>

#include "engine/p2p/module.h"

namespace smc::kit {
namespace {

constexpr unsigned kSecondsPerCheck = 60;
// After a sleep this long, work that a poll finds was there all along.
constexpr int kMissedWakeupMilliseconds = 3000;

struct Head {
  uint32_t sequence, bytes, from, is_note;
};
static_assert(sizeof(Head) == kSmallestPacket);

const char* current_check = "opening the adapter";

void give_up(int) {
  dprintf(STDERR_FILENO, "the check \"%s\" has not ended in %u s\n", current_check,
          kSecondsPerCheck);
  _exit(1);
}

bool aligned(const void* packet) {
  return reinterpret_cast<uintptr_t>(packet) % SMC_PACKET_ALIGNMENT == 0;
}

unsigned char byte_at(size_t place, uint64_t seed) {
  return (place + (seed << 32) + 1) * 0x9e3779b97f4a7c15 >> 56;
}

std::string rank_name(int32_t rank) { return "rank " + std::to_string(rank); }

}  // namespace

void fill(void* memory, size_t bytes, uint64_t seed) {
  for (size_t i = 0; i < bytes; i++) static_cast<unsigned char*>(memory)[i] = byte_at(i, seed);
}

bool matches(const void* memory, size_t bytes, uint64_t seed) {
  for (size_t i = 0; i < bytes; i++) {
    if (static_cast<const unsigned char*>(memory)[i] != byte_at(i, seed)) return false;
  }
  return true;
}

Harness::Harness()
    : smc_host{},
      plan_(agent_.ask<control::Plan>(control::Hello{control::kFingerprint, getpid()})),
      peers_(plan_.size) {
  if (plan_.adapters.empty() || plan_.size < kMembers)
    agent_.abort(2, "needs a device and three ranks. Run: smc plugins check NAME");
  std::signal(SIGALRM, give_up);
  begin(current_check);
  serve_as_host();
  open();
}

void Harness::serve_as_host() {
  size = sizeof(smc_host);
  rank = plan_.rank;
  ranks = plan_.size;
  local_rank = plan_.local_rank;
  local_ranks = plan_.local_size;
  max_packet = plan_.adapters[0].max_packet;
  link_buffer = plan_.adapters[0].link_buffer;
  link_timeout_milliseconds = plan_.adapters[0].link_timeout_milliseconds;
  plan_.secret.copy(reinterpret_cast<char*>(secret), sizeof secret);
  if (rank >= kMembers) {
    for (unsigned char& byte : secret) byte = ~byte;
  }

  setting = [](const smc_host* host, const char* name) -> const char* {
    const auto& settings = of(host).plan_.adapters[0].settings;
    const auto found = std::ranges::find(settings, name, &control::Setting::name);
    return found == settings.end() ? nullptr : found->value.c_str();
  };
  deliver = [](const smc_host* host, int32_t peer, const void* packet, size_t bytes) -> int {
    return of(host).take(peer, packet, bytes);
  };
  transferred = [](const smc_host* host, void* token) { of(host).end_transfer(token); };
  link_failed = [](const smc_host* host, int32_t peer, const char* reason) {
    if (of(host).hangups_expected_ || host->rank >= kMembers) return;
    of(host).fail((peer < 0 ? "the adapter" : "the link to " + rank_name(peer)) +
                  " failed: " + reason);
  };
  holding = [](const smc_host*, int) {};
  note = [](const smc_host* host, const char* text) { of(host).agent_.tell(control::Note{text}); };
}

void Harness::open() {
  try {
    device = load_device(plan_.adapters[0].module);
  } catch (const std::exception& error) {
    fail(error.what());
  }
  smc_address address{};
  smc_reason reason{"it gave no reason"};
  adapter = device.open(this, &address, &descriptor_, &reason);
  if (!adapter) fail(reason.text);
  if (address.size > sizeof address.bytes) fail("its address is longer than SMC_ADDRESS_BYTES");
  if (fcntl(descriptor_, F_GETFD) < 0) fail("it gave no descriptor to sleep on");

  control::Opened opened;
  opened.adapters.emplace_back().address.assign(address.bytes, address.bytes + address.size);
  agent_.ask<control::Ready>(opened);
}

void Harness::finish() {
  begin("closing the adapter");
  // A stranger waits here through all the checks.
  if (rank >= kMembers) alarm(0);
  hangups_expected_ = true;
  agent_.tell(control::Finalizing{});
  for (pollfd release{agent_.descriptor(), POLLIN, 0}; ::poll(&release, 1, 0) == 0;) {
    if (!poll()) sleep(10);
  }
  agent_.listen();
  device.close(adapter);
}

void Harness::begin(const char* check) {
  current_check = check;
  alarm(kSecondsPerCheck);
}

void Harness::fail(const std::string& fault) {
  agent_.abort(1, std::string("failed \"") + current_check + "\": " + fault);
}

smc_link* Harness::link(int32_t peer) {
  Peer& it = peers_[peer];
  if (it.link) return it.link;
  const auto batch = agent_.ask<control::Routes>(control::RouteQuery{peer});
  smc_address address{};
  address.size = batch.routes.at(peer - batch.first_peer)
                     .address.copy(reinterpret_cast<char*>(address.bytes), sizeof address.bytes);
  smc_reason reason{"it gave no reason"};
  it.link = device.connect(adapter, peer, &address, &it.abilities, &reason);
  if (!it.link && rank < kMembers) fail("no link to " + rank_name(peer) + ": " + reason.text);
  if ((it.abilities & SMC_CAN_WRITE && !(device.expose && device.write)) ||
      (it.abilities & SMC_CAN_READ && !(device.expose && device.read))) {
    fail("a link claims an ability for which the device has no operation");
  }
  return it.link;
}

unsigned Harness::abilities(int32_t peer) {
  link(peer);
  return peers_[peer].abilities;
}

bool Harness::put(int32_t peer, size_t bytes, unsigned flags, const Note* note) {
  auto* head = static_cast<Head*>(device.reserve(link(peer), bytes));
  if (!head) return false;
  if (!aligned(head)) fail("reserve gave room that is not aligned");
  *head = {peers_[peer].sent++, uint32_t(bytes), uint32_t(rank), note != nullptr};
  if (note) {
    std::memcpy(head + 1, note, sizeof *note);
  } else {
    fill(head + 1, bytes - sizeof *head, head->sequence * kMembers + rank);
  }
  device.commit(link(peer), flags);
  return true;
}

bool Harness::take(int32_t peer, const void* packet, size_t bytes) {
  const auto refuse = [&](const std::string& fault) {
    fail("a packet from " + rank_name(peer) + " " + fault);
  };
  if (!polling_) refuse("was delivered outside poll");
  if (peer < 0 || peer >= ranks || peer == rank) refuse("was delivered, but that is no peer");
  if (peer >= kMembers || rank >= kMembers) refuse("was delivered without the job's secret");
  if (!aligned(packet)) refuse("is not aligned");
  const auto* head = static_cast<const Head*>(packet);
  Peer& from = peers_[peer];
  if (bytes < sizeof *head || bytes != head->bytes) refuse("has changed its size");
  if (head->from != uint32_t(peer)) refuse("is really from " + rank_name(head->from));
  if (head->sequence != from.received) {
    refuse("is number " + std::to_string(head->sequence) + ", where " +
           std::to_string(from.received) + " was due");
  }
  if (head->is_note) {
    from.notes.push_back(*reinterpret_cast<const Note*>(head + 1));
  } else {
    if (!matches(head + 1, bytes - sizeof *head, head->sequence * kMembers + peer))
      refuse("of " + std::to_string(bytes) + " bytes has changed on the way");
    from.unclaimed++;
  }
  from.received++;
  events_++;
  return on_delivery && on_delivery(peer);
}

bool Harness::try_send(int32_t peer, size_t bytes, unsigned flags) {
  return put(peer, bytes, flags, nullptr);
}

void Harness::send(int32_t peer, size_t bytes, unsigned flags) {
  if (try_send(peer, bytes, flags)) return;
  flush(peer);
  wait([&] { return try_send(peer, bytes, flags); });
}

void Harness::flush(int32_t peer) {
  if (device.flush) device.flush(link(peer));
}

void Harness::receive(int32_t peer, size_t packets) {
  wait([&] { return peers_[peer].unclaimed >= packets; });
  peers_[peer].unclaimed -= packets;
}

void Harness::tell(int32_t peer, const Note& note) {
  wait([&] { return put(peer, sizeof(Head) + sizeof note, 0, &note); });
}

Note Harness::hear(int32_t peer) {
  std::deque<Note>& notes = peers_[peer].notes;
  wait([&] { return !notes.empty(); });
  const Note note = notes.front();
  notes.pop_front();
  return note;
}

void Harness::barrier() {
  for (int32_t step = 1; step < kMembers; step++) tell((rank + step) % kMembers);
  for (int32_t step = 1; step < kMembers; step++) hear((rank + step) % kMembers);
}

void Harness::start(decltype(smc_device::write) move, int32_t peer, smc_transfer transfer) {
  transfer.token = reinterpret_cast<void*>(++tokens_made_ * alignof(max_align_t));
  smc_result result;
  wait([&] { return (result = move(link(peer), &transfer)) != SMC_BUSY; });
  if (result == SMC_STARTED) tokens_.push_back(transfer.token);
}

void Harness::end_transfer(void* token) {
  if (!polling_) fail("a transfer was ended outside poll");
  if (std::erase(tokens_, token) == 0) fail("a transfer was ended that was not under way");
  events_++;
}

bool Harness::poll() {
  const uint64_t before = events_;
  polling_ = true;
  const bool worked = device.poll(adapter);
  polling_ = false;
  if (!worked && events_ != before) fail("poll did work and answered zero");
  return worked;
}

bool Harness::sleep(int milliseconds) {
  pollfd readable{descriptor_, POLLIN, 0};
  const bool woken = !device.arm(adapter) || ::poll(&readable, 1, milliseconds) != 0;
  if (device.disarm) device.disarm(adapter);
  return woken;
}

void Harness::wait(const std::function<bool()>& done) {
  while (!done()) {
    const bool worked = poll();
    if (done()) return;
    if (worked) continue;
    if (spins) {
      sched_yield();
    } else if (!sleep(kMissedWakeupMilliseconds)) {
      poll();
      if (done()) fail("after arm, the descriptor did not turn readable for what then came");
    }
  }
}

}  // namespace smc::kit

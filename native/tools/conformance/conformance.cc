// The device conformance suite: one check for each promise of smc/device.h. `smc plugins check`
// runs it as a job. Every rank runs every check, and rank 0 prints those that have passed.
#include <algorithm>
#include <chrono>
#include <cstring>
#include <random>
#include <thread>

#include "tools/conformance/harness.h"

namespace {

using namespace smc::kit;
using namespace std::chrono_literals;

enum class Verdict { kPassed, kNotOffered };
using enum Verdict;

// Stands for a rank that is computing, and so does not poll.
void compute() { std::this_thread::sleep_for(150ms); }

// Ranks 0 and 2 connect to each other before either has polled, so neither can answer.
Verdict first_contact(Rig& rig) {
  if (rig.rank != 1) {
    const int32_t other = 2 - rig.rank;
    rig.link(other);
    for (int i = 0; i < 20; i++) rig.send(other, 64);
    rig.receive(other, 20);
  }
  if (rig.rank == 0) {
    rig.send(1, 64);
    rig.receive(1);
  } else if (rig.rank == 1) {
    bool answered = false;
    rig.on_delivery = [&](int32_t peer) {
      if (peer == 0 && !answered) answered = rig.try_send(0, 64);
      return false;
    };
    compute();
    rig.receive(0);
    rig.on_delivery = nullptr;
    if (!answered) rig.send(0, 64);
  }
  return kPassed;
}

Verdict every_size(Rig& rig) {
  std::vector<size_t> sizes{rig.max_packet - 1, rig.max_packet};
  for (size_t bytes = kSmallestPacket; bytes <= 272; bytes++) sizes.push_back(bytes);
  for (size_t power = 512; power <= rig.max_packet; power *= 2) {
    for (size_t bytes : {power - 17, power - 16, power - 1, power, power + 1})
      sizes.push_back(bytes);
  }
  for (size_t bytes : sizes) rig.send((rig.rank + 1) % kMembers, std::min(bytes, rig.max_packet));
  rig.receive((rig.rank + 2) % kMembers, sizes.size());
  return kPassed;
}

Verdict full_link(Rig& rig) {
  const size_t large = std::max<size_t>(4 * rig.link_buffer, 6 << 20) / rig.max_packet;
  const std::pair<size_t, size_t> floods[] = {{kSmallestPacket, 3000}, {rig.max_packet, large}};
  for (const auto& [bytes, packets] : floods) {
    if (rig.rank == 0) {
      for (size_t i = 0; i < packets; i++) rig.send(1, bytes);
    } else if (rig.rank == 1) {
      compute();
      rig.receive(0, packets);
    }
    rig.barrier();
  }
  return kPassed;
}

Verdict batches(Rig& rig) {
  for (size_t packets : {1, 2, 7, 100, 1, 300}) {
    if (rig.rank == 0) {
      for (size_t i = 0; i < packets; i++)
        rig.send(1, std::min(kSmallestPacket + i * 5, rig.max_packet), SMC_MORE);
      rig.flush(1);
      rig.receive(1, 2);
    } else if (rig.rank == 1) {
      rig.receive(0, packets);
      rig.send(0, 40, SMC_MORE);
      rig.send(0, 40);
    }
  }
  return kPassed;
}

Verdict all_at_once(Rig& rig) {
  constexpr size_t kPackets = 400;
  std::minstd_rand random(rig.rank + 1);
  rig.on_delivery = [&](int32_t) { return random() % 3 == 0; };
  for (bool spins : {true, false}) {
    rig.spins = spins;
    for (size_t i = 0; i < 2 * kPackets; i++) {
      const size_t most =
          random() % 8 == 0 ? rig.max_packet : std::min<size_t>(rig.max_packet, 256);
      rig.send((rig.rank + 1 + i % 2) % kMembers,
               kSmallestPacket + random() % (most - kSmallestPacket + 1));
    }
    for (int32_t step : {1, 2}) rig.receive((rig.rank + step) % kMembers, kPackets);
  }
  rig.on_delivery = nullptr;
  return kPassed;
}

// The delays vary, so that packets come before, during and after the receiver's arm.
Verdict wakes(Rig& rig) {
  for (int lap = 0; lap < 150; lap++) {
    if (rig.rank != 0) rig.receive(rig.rank - 1);
    const auto until = std::chrono::steady_clock::now() + lap % 30 * 1us;
    while (std::chrono::steady_clock::now() < until) continue;
    rig.send((rig.rank + 1) % kMembers, kSmallestPacket);
    if (rig.rank == 0) rig.receive(kMembers - 1);
  }
  return kPassed;
}

Verdict sleeps(Rig& rig) {
  constexpr int kMostWakings = 1000;
  const auto until = std::chrono::steady_clock::now() + 200ms;
  for (int wakings = 0; std::chrono::steady_clock::now() < until; wakings++) {
    if (wakings == kMostWakings) rig.fail("it keeps waking with no traffic, and so burns a core");
    if (!rig.poll()) rig.sleep(50);
  }
  return kPassed;
}

// Fresh pages, which `renew` replaces with others at the same address, as free and malloc may.
class Pages {
 public:
  explicit Pages(size_t bytes) : bytes(bytes) { renew(); }
  ~Pages() { munmap(start, bytes); }

  void renew() {
    void* mapped = mmap(start, bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | (start ? MAP_FIXED : 0), -1, 0);
    smc::checked(mapped == MAP_FAILED ? -1 : 0, "cannot map memory");
    start = static_cast<std::byte*>(mapped);
  }

  const size_t bytes;
  std::byte* start = nullptr;
};

enum Direction : unsigned { kWrite = SMC_CAN_WRITE, kRead = SMC_CAN_READ };

// Rank 0 moves `bytes` to or from rank 1, in `pieces` transfers that are under way together.
struct Move {
  Direction direction;
  size_t bytes, pieces = 1;
  uint64_t seed = bytes;
  bool constant_source = false;
};

// Odd, so that no buffer is aligned. The bytes on both sides of one must stay zero.
constexpr size_t kMargin = 61;

void check_arrival(Rig& rig, const Pages& pages, const Move& move) {
  const auto untouched = [](const std::byte* margin) {
    return std::all_of(margin, margin + kMargin, [](std::byte it) { return it == std::byte{}; });
  };
  const std::string transfer = "a transfer of " + std::to_string(move.bytes) + " bytes ";
  if (!matches(pages.start + kMargin, move.bytes, move.seed))
    rig.fail(transfer + "had ended, and its bytes were not in place");
  if (!untouched(pages.start) || !untouched(pages.start + kMargin + move.bytes))
    rig.fail(transfer + "wrote outside its buffer");
}

// False if either side declined to expose its memory.
bool transfer(Rig& rig, Pages& pages, const Move& move) {
  std::byte* const buffer = pages.start + kMargin;
  const bool source = (rig.rank == 0) == (move.direction == kWrite);
  if (source) fill(buffer, move.bytes, move.seed);
  if (source && move.constant_source) mprotect(pages.start, pages.bytes, PROT_READ);

  Note own;
  smc_region* region = rig.device.expose(rig.adapter, buffer, move.bytes, &own.key);
  own.yes = region != nullptr;
  if (rig.rank == 0) rig.tell(1, own);
  const Note other = rig.hear(1 - rig.rank);
  const bool exposed = own.yes && other.yes;
  if (rig.rank == 1) {
    bool checked = !exposed || source;
    rig.on_delivery = [&](int32_t peer) {
      if (peer == 0 && !std::exchange(checked, true)) check_arrival(rig, pages, move);
      return false;
    };
    rig.tell(0, own);
    rig.hear(0);
    rig.on_delivery = nullptr;
  } else {
    for (size_t piece = 0; exposed && piece < move.pieces; piece++) {
      const size_t from = move.bytes * piece / move.pieces;
      const size_t to = move.bytes * (piece + 1) / move.pieces;
      rig.start(source ? rig.device.write : rig.device.read, 1,
                {buffer + from, region, other.key, from, to - from, nullptr});
    }
    rig.wait([&] { return rig.transfers() == 0; });
    if (exposed && !source) check_arrival(rig, pages, move);
    rig.tell(1);
  }
  if (region) rig.device.conceal(rig.adapter, region);
  return exposed;
}

// Runs the moves on one range of addresses, with new pages behind it each time.
Verdict run_moves(Rig& rig, const std::vector<Move>& moves) {
  if (rig.rank > 1) return kPassed;
  const int32_t other = 1 - rig.rank;
  const bool able = rig.abilities(other) & moves[0].direction;
  rig.tell(other, {.yes = able});
  if (!rig.hear(other).yes || !able) return kNotOffered;

  Pages pages(std::ranges::max(moves, {}, &Move::bytes).bytes + 2 * kMargin);
  for (const Move& move : moves) {
    pages.renew();
    if (!transfer(rig, pages, move) && !move.constant_source)
      rig.fail("it would not expose " + std::to_string(move.bytes) + " bytes (see ulimit -l)");
  }
  return kPassed;
}

template <Direction direction>
Verdict moves_of_every_size(Rig& rig) {
  return run_moves(rig, {{direction, 1},
                         {direction, 4095},
                         {direction, 65537},
                         {direction, 100'003, 40},
                         {direction, 3 << 20},
                         {direction, (3 << 20) + 5, 4}});
}

Verdict reused_address(Rig& rig) {
  std::vector<Move> moves;
  for (uint64_t seed = 1; seed <= 6; seed++) moves.push_back({kWrite, 300'000, 1, seed});
  return run_moves(rig, moves);
}

Verdict constant_source(Rig& rig) {
  return run_moves(rig, {{.direction = kWrite, .bytes = 300'000, .constant_source = true}});
}

const std::pair<const char*, Verdict (*)(Rig&)> kChecks[] = {
    {"connects from one side, from both at once, and from inside a delivery", first_contact},
    {"carries every size of packet, aligned and in order", every_size},
    {"lets an idle rank sleep", sleeps},
    {"loses nothing on a full link, and wakes the sender when there is room", full_link},
    {"sends what SMC_MORE held back", batches},
    {"carries all pairs at once, both polling and sleeping", all_at_once},
    {"wakes a sleeping rank for each packet", wakes},
    {"writes into a peer's memory, ahead of later packets", moves_of_every_size<kWrite>},
    {"reads from a peer's memory", moves_of_every_size<kRead>},
    {"writes to the new pages when an address is used again", reused_address},
    {"writes from read-only memory, or declines to", constant_source},
};

// Rank 0 fails if any of this is delivered, or if it breaks the adapter.
void intrude(Rig& rig) {
  if (!rig.link(0)) return;
  for (int attempt = 0; attempt < 20; attempt++) {
    rig.try_send(0, 64);
    if (!rig.poll()) rig.sleep(10);
  }
}

void report(const Rig& rig, const char* check, Verdict verdict) {
  if (rig.rank != 0) return;
  std::printf("%-12s %s\n", verdict == kPassed ? "ok" : "not offered", check);
  std::fflush(stdout);
}

}  // namespace

int main() {
  Rig rig;
  if (rig.rank >= kMembers) {
    intrude(rig);
  } else {
    for (const auto& [name, check] : kChecks) {
      rig.begin(name);
      const Verdict verdict = check(rig);
      rig.barrier();
      report(rig, name, verdict);
    }
  }
  rig.finish();
  if (rig.ranks > kMembers) report(rig, "ignores a rank without the job's secret", kPassed);
}

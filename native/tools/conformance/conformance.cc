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

enum class Result { kPassed, kNotOffered };
using enum Result;

// Stands for a rank that is computing, and so does not poll.
void compute() { std::this_thread::sleep_for(150ms); }

// Ranks 0 and 2 connect to each other before either has polled, so neither can answer.
Result first_contact(Harness& harness) {
  if (harness.rank != 1) {
    const int32_t other = 2 - harness.rank;
    harness.link(other);
    for (int i = 0; i < 20; i++) harness.send(other, 64);
    harness.receive(other, 20);
  }
  if (harness.rank == 0) {
    harness.send(1, 64);
    harness.receive(1);
  } else if (harness.rank == 1) {
    bool answered = false;
    harness.on_delivery = [&](int32_t peer) {
      if (peer == 0 && !answered) answered = harness.try_send(0, 64);
      return false;
    };
    compute();
    harness.receive(0);
    harness.on_delivery = nullptr;
    if (!answered) harness.send(0, 64);
  }
  return kPassed;
}

Result every_size(Harness& harness) {
  std::vector<size_t> sizes{harness.max_packet - 1, harness.max_packet};
  for (size_t bytes = kSmallestPacket; bytes <= 272; bytes++) sizes.push_back(bytes);
  for (size_t power = 512; power <= harness.max_packet; power *= 2) {
    for (size_t bytes : {power - 17, power - 16, power - 1, power, power + 1})
      sizes.push_back(bytes);
  }
  for (size_t bytes : sizes)
    harness.send((harness.rank + 1) % kMembers, std::min(bytes, harness.max_packet));
  harness.receive((harness.rank + 2) % kMembers, sizes.size());
  return kPassed;
}

Result full_link(Harness& harness) {
  const size_t large = std::max<size_t>(4 * harness.link_buffer, 6 << 20) / harness.max_packet;
  const std::pair<size_t, size_t> floods[] = {{kSmallestPacket, 3000}, {harness.max_packet, large}};
  for (const auto& [bytes, packets] : floods) {
    if (harness.rank == 0) {
      for (size_t i = 0; i < packets; i++) harness.send(1, bytes);
    } else if (harness.rank == 1) {
      compute();
      harness.receive(0, packets);
    }
    harness.barrier();
  }
  return kPassed;
}

Result batches(Harness& harness) {
  for (size_t packets : {1, 2, 7, 100, 1, 300}) {
    if (harness.rank == 0) {
      for (size_t i = 0; i < packets; i++)
        harness.send(1, std::min(kSmallestPacket + i * 5, harness.max_packet), SMC_MORE);
      harness.flush(1);
      harness.receive(1, 2);
    } else if (harness.rank == 1) {
      harness.receive(0, packets);
      harness.send(0, 40, SMC_MORE);
      harness.send(0, 40);
    }
  }
  return kPassed;
}

Result all_at_once(Harness& harness) {
  constexpr size_t kPackets = 400;
  std::minstd_rand random(harness.rank + 1);
  harness.on_delivery = [&](int32_t) { return random() % 3 == 0; };
  for (bool spins : {true, false}) {
    harness.spins = spins;
    for (size_t i = 0; i < 2 * kPackets; i++) {
      const size_t most =
          random() % 8 == 0 ? harness.max_packet : std::min<size_t>(harness.max_packet, 256);
      harness.send((harness.rank + 1 + i % 2) % kMembers,
                   kSmallestPacket + random() % (most - kSmallestPacket + 1));
    }
    for (int32_t step : {1, 2}) harness.receive((harness.rank + step) % kMembers, kPackets);
  }
  harness.on_delivery = nullptr;
  return kPassed;
}

// The delays vary, so that packets come before, during and after the receiver's arm.
Result wakes(Harness& harness) {
  for (int lap = 0; lap < 150; lap++) {
    if (harness.rank != 0) harness.receive(harness.rank - 1);
    const auto until = std::chrono::steady_clock::now() + lap % 30 * 1us;
    while (std::chrono::steady_clock::now() < until) continue;
    harness.send((harness.rank + 1) % kMembers, kSmallestPacket);
    if (harness.rank == 0) harness.receive(kMembers - 1);
  }
  return kPassed;
}

Result sleeps(Harness& harness) {
  constexpr int kMostWakings = 1000;
  const auto until = std::chrono::steady_clock::now() + 200ms;
  for (int wakings = 0; std::chrono::steady_clock::now() < until; wakings++) {
    if (wakings == kMostWakings)
      harness.fail("it keeps waking with no traffic, and so burns a core");
    if (!harness.poll()) harness.sleep(50);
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

void check_arrival(Harness& harness, const Pages& pages, const Move& move) {
  const auto untouched = [](const std::byte* margin) {
    return std::all_of(margin, margin + kMargin, [](std::byte it) { return it == std::byte{}; });
  };
  const std::string transfer = "a transfer of " + std::to_string(move.bytes) + " bytes ";
  if (!matches(pages.start + kMargin, move.bytes, move.seed))
    harness.fail(transfer + "had ended, and its bytes were not in place");
  if (!untouched(pages.start) || !untouched(pages.start + kMargin + move.bytes))
    harness.fail(transfer + "wrote outside its buffer");
}

// False if either side declined to expose its memory.
bool transfer(Harness& harness, Pages& pages, const Move& move) {
  std::byte* const buffer = pages.start + kMargin;
  const bool source = (harness.rank == 0) == (move.direction == kWrite);
  if (source) fill(buffer, move.bytes, move.seed);
  if (source && move.constant_source) mprotect(pages.start, pages.bytes, PROT_READ);

  Note own;
  smc_region* region = harness.device.expose(harness.adapter, buffer, move.bytes, &own.key);
  own.yes = region != nullptr;
  if (harness.rank == 0) harness.tell(1, own);
  const Note other = harness.hear(1 - harness.rank);
  const bool exposed = own.yes && other.yes;
  if (harness.rank == 1) {
    bool checked = !exposed || source;
    harness.on_delivery = [&](int32_t peer) {
      if (peer == 0 && !std::exchange(checked, true)) check_arrival(harness, pages, move);
      return false;
    };
    harness.tell(0, own);
    harness.hear(0);
    harness.on_delivery = nullptr;
  } else {
    for (size_t piece = 0; exposed && piece < move.pieces; piece++) {
      const size_t from = move.bytes * piece / move.pieces;
      const size_t to = move.bytes * (piece + 1) / move.pieces;
      harness.start(source ? harness.device.write : harness.device.read, 1,
                    {buffer + from, region, other.key, from, to - from, nullptr});
    }
    harness.wait([&] { return harness.transfers() == 0; });
    if (exposed && !source) check_arrival(harness, pages, move);
    harness.tell(1);
  }
  if (region) harness.device.conceal(harness.adapter, region);
  return exposed;
}

// Runs the moves on one range of addresses, with new pages behind it each time.
Result run_moves(Harness& harness, const std::vector<Move>& moves) {
  if (harness.rank > 1) return kPassed;
  const int32_t other = 1 - harness.rank;
  const bool able = harness.abilities(other) & moves[0].direction;
  harness.tell(other, {.yes = able});
  if (!harness.hear(other).yes || !able) return kNotOffered;

  Pages pages(std::ranges::max(moves, {}, &Move::bytes).bytes + 2 * kMargin);
  for (const Move& move : moves) {
    pages.renew();
    if (!transfer(harness, pages, move) && !move.constant_source)
      harness.fail("it would not expose " + std::to_string(move.bytes) + " bytes (see ulimit -l)");
  }
  return kPassed;
}

template <Direction direction>
Result moves_of_every_size(Harness& harness) {
  return run_moves(harness, {{direction, 1},
                             {direction, 4095},
                             {direction, 65537},
                             {direction, 100'003, 40},
                             {direction, 3 << 20},
                             {direction, (3 << 20) + 5, 4}});
}

Result reused_address(Harness& harness) {
  std::vector<Move> moves;
  for (uint64_t seed = 1; seed <= 6; seed++) moves.push_back({kWrite, 300'000, 1, seed});
  return run_moves(harness, moves);
}

Result constant_source(Harness& harness) {
  return run_moves(harness, {{.direction = kWrite, .bytes = 300'000, .constant_source = true}});
}

const std::pair<const char*, Result (*)(Harness&)> kChecks[] = {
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
void connect_without_secret(Harness& harness) {
  if (!harness.link(0)) return;
  for (int attempt = 0; attempt < 20; attempt++) {
    harness.try_send(0, 64);
    if (!harness.poll()) harness.sleep(10);
  }
}

void report(const Harness& harness, const char* check, Result result) {
  if (harness.rank != 0) return;
  std::printf("%-12s %s\n", result == kPassed ? "ok" : "not offered", check);
  std::fflush(stdout);
}

}  // namespace

int main() {
  Harness harness;
  if (harness.rank >= kMembers) {
    connect_without_secret(harness);
  } else {
    for (const auto& [name, check] : kChecks) {
      harness.begin(name);
      const Result result = check(harness);
      harness.barrier();
      report(harness, name, result);
    }
  }
  harness.finish();
  if (harness.ranks > kMembers) report(harness, "ignores a rank without the job's secret", kPassed);
}

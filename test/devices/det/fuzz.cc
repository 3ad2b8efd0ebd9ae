// fuzz FIRST_SEED SEEDS
//
// Runs both ends of a det link over a simulated network, to be built with sanitizers. Each seed
// draws a network that loses, doubles and reorders frames, and a bond of which paths die.
//   Even seeds add frames that must be ignored, and check that every byte arrives.
//   Odd seeds corrupt frames at random, and check that the link survives whatever it accepts.
#include <cstdio>
#include <cstdlib>
#include <map>
#include <random>

#include "plugins/devices/det/native/link.cc"

using namespace det;

namespace {

using Bytes = std::vector<std::byte>;

constexpr uint64_t kJob = 0x5eed5eed5eed5eed;
constexpr int kPackets = 120;

uint64_t seed;
std::mt19937_64 random_bits;
uint64_t frames_decoded, frames_rejected, frames_resent;

size_t below(size_t limit) { return random_bits() % limit; }
bool chance(size_t percent) { return below(100) < percent; }
size_t one_of(std::initializer_list<size_t> choices) {
  return choices.begin()[below(choices.size())];
}

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "seed %ju: %s\n", uintmax_t{seed}, what);
  std::exit(1);
}

struct Network {
  const size_t paths = 1 + below(3);
  const size_t loss = one_of({0, 1, 10, 30}), doubling = one_of({0, 5});
  const size_t jitter_microseconds = one_of({1, 50, 3000});
  // All paths but one die at this time.
  const size_t survivor = below(paths);
  const Time cut_at = chance(50) ? Time(below(3000) * 1us) : Time::max();
  Time now = Time(1us);
};

struct Flight {
  size_t path;
  Bytes bytes;
};

class End : public Wire {
 public:
  End(Network& network, const LinkSettings& settings, size_t mtu)
      : network_(network),
        settings_(settings),
        mtu_(mtu),
        link_(*this, settings_, 1 - settings.self.rank) {
    counts.resize(kMostPaths);
    std::vector<Route> routes;
    for (size_t i = 0; i < network.paths; i++) routes.push_back({i, {}});
    link_.connect(routes, mtu);
  }

  std::byte* stage(const Route& route, size_t bytes) override {
    require(bytes <= mtu_, "a frame is larger than the MTU");
    return staged_.emplace_back(Flight{route.interface, Bytes(bytes)}).bytes.data();
  }

  void flush() override {
    for (const Flight& flight : std::exchange(staged_, {})) {
      if (reinterpret_cast<const Header*>(flight.bytes.data())->to.rank == kResponder) continue;
      if (network_.now >= network_.cut_at && flight.path != network_.survivor) continue;
      for (int copies = !chance(network_.loss) + chance(network_.doubling); copies > 0; copies--) {
        const Duration delay = (5 + below(network_.jitter_microseconds)) * 1us;
        peer->arriving_.emplace(network_.now + delay, flight);
      }
    }
  }

  void path_changed(int32_t, const Route&, bool) override {}

  void step(bool corrupting) {
    const Time now = network_.now;
    while (!arriving_.empty() && arriving_.begin()->first <= now) {
      const Flight flight = std::move(arriving_.extract(arriving_.begin()).mapped());
      if (corrupting && chance(20)) take({flight.path, corrupted(flight.bytes)});
      if (!corrupting && chance(5)) {
        require(!take({flight.path, malformed(flight.bytes)}), "a malformed frame was accepted");
      }
      require(take(flight) || corrupting, "a sound frame was rejected");
    }
    // A rank may compute for longer than the timeout, while only its progress thread runs.
    if (now >= busy_until_) {
      if (below(500) == 0) busy_until_ = now + below(3) * settings_.timeout;
      link_.deliver([&](const void* packet, size_t bytes) {
        const Bytes copy(static_cast<const std::byte*>(packet),
                         static_cast<const std::byte*>(packet) + bytes);
        require(bytes <= settings_.max_packet, "a packet is too large");
        require(reinterpret_cast<uintptr_t>(packet) % SMC_PACKET_ALIGNMENT == 0, "misaligned");
        require(corrupting || copy == peer->sent_.at(delivered_), "a packet is wrong");
        delivered_++;
        return chance(30);
      });
      send_some();
    }
    link_.respond(now);
    if (link_.needs_ticks()) link_.tick(now);
  }

  bool done() const { return delivered_ == kPackets && !link_.needs_ticks(); }
  bool failed() const { return link_.failed(); }
  Time next_arrival() const { return arriving_.empty() ? Time::max() : arriving_.begin()->first; }

  End* peer = nullptr;

 private:
  void send_some() {
    for (size_t burst = below(20); burst > 0 && sent_.size() < kPackets; burst--) {
      const size_t bytes =
          chance(10) ? settings_.max_packet : below(1 + below(settings_.max_packet));
      auto* room = static_cast<std::byte*>(link_.reserve(bytes));
      if (!room) break;
      for (size_t i = 0; i < bytes; i++) room[i] = std::byte(i * 131 + (i >> 8) + sent_.size());
      sent_.emplace_back(room, room + bytes);
      link_.commit(chance(50), network_.now);
    }
    link_.flush(network_.now);
  }

  // Each frame is an allocation of its own, so that the sanitizer sees a read past its end.
  bool take(const Flight& flight) {
    const std::optional<Frame> frame = decode(flight.bytes, settings_.self, 2);
    const bool accepted = frame && link_.receive(*frame, {flight.path, {}}, network_.now);
    frames_decoded++;
    frames_rejected += !accepted;
    return accepted;
  }

  Bytes malformed(Bytes bytes) const {
    Header& header = *reinterpret_cast<Header*>(bytes.data());
    switch (below(9)) {
      case 0: return Bytes(bytes.begin(), bytes.begin() + below(bytes.size()));
      case 1: header.to.job ^= uint64_t{1} << below(64); break;
      case 2: header.to.rank++; break;
      case 3: header.from = one_of({2, SIZE_MAX, size_t(settings_.self.rank)}); break;
      case 4: header.path = kMostPaths + below(100); break;
      case 5: header.flags |= 8 << below(5); break;
      case 6: header.received += uint64_t{1} << (32 + below(32)); break;
      case 7: header.echo += 1 << 30; break;
      default: header.bytes += 1 + below(1000);
    }
    return bytes;
  }

  // Small steps and edge values get past the checks far more often than noise does.
  static Bytes corrupted(Bytes bytes) {
    if (chance(20)) {
      bytes.resize(sizeof(Header) + below(600));
      reinterpret_cast<Header*>(bytes.data())->bytes = bytes.size() - sizeof(Header);
    }
    for (size_t edits = 1 + below(3); edits > 0; edits--) {
      const size_t span = chance(90) ? sizeof(Header) : bytes.size();
      uint32_t& word = reinterpret_cast<uint32_t*>(bytes.data())[3 + below(span / 4 - 3)];
      word = one_of({word + below(33) - 16, word + below(1 << 14), word ^ 1u << below(32), 0,
                     UINT32_MAX, random_bits()});
    }
    bytes.shrink_to_fit();
    return bytes;
  }

  Network& network_;
  const LinkSettings settings_;
  const size_t mtu_;
  Link link_;
  std::vector<Flight> staged_;
  std::multimap<Time, Flight> arriving_;
  std::vector<Bytes> sent_;
  size_t delivered_ = 0;
  Time busy_until_{};
};

void run() {
  random_bits.seed(seed);
  const bool corrupting = seed % 2;
  const size_t mtu = one_of({kLeastMtu, 1500, 9000});
  const size_t max_packet = one_of({72, 1040, 20000});
  const size_t buffer = one_of({2 * max_packet, 5 * max_packet + 3, 256 << 10});
  Network network;
  End a(network, {{kJob, 0}, max_packet, buffer, 20s}, mtu);
  End b(network, {{kJob, 1}, max_packet, buffer, 20s}, mtu);
  a.peer = &b;
  b.peer = &a;

  // Time passes ever faster while the network is empty.
  Duration stride = 10us;
  for (int steps = 0; !a.done() || !b.done(); steps++) {
    a.step(corrupting);
    b.step(corrupting);
    if (corrupting && (a.failed() || b.failed() || steps == 1000)) break;
    require(!a.failed() && !b.failed(), "a link that works was given up");
    require(steps < 1'000'000, "the packets never arrive");
    const Time arrival = std::min(a.next_arrival(), b.next_arrival());
    stride = arrival == Time::max() ? std::min<Duration>(2 * stride, 100ms) : 10us;
    network.now += stride;
  }
  for (const End* end : {&a, &b}) {
    for (const Counts& counts : end->counts) frames_resent += counts[kLost];
  }
}

}  // namespace

int main(int argc, char** argv) {
  require(argc == 3, "usage: fuzz FIRST_SEED SEEDS");
  const uint64_t first = std::stoull(argv[1]);
  for (seed = first; seed < first + std::stoull(argv[2]); seed++) run();
  std::printf("{\"decoded\": %ju, \"rejected\": %ju, \"resent\": %ju}\n", uintmax_t{frames_decoded},
              uintmax_t{frames_rejected}, uintmax_t{frames_resent});
}

// Runs both halves of a pair over model devices, in a time of their own.
//
// With faults that the layer is for, every packet must come whole, once and in order. With forged
// segments anything may come, but nothing may go out of bounds. With no fault but a peer that is
// away for long spells, nothing may be recovered from. Where all data is damaged, the pair must
// give up.
#include <deque>
#include <optional>

#include "engine/reliable/crc32c.cc"
#include "engine/reliable/pair.cc"
#include "engine/reliable/recovery.cc"
#include "test/support/dice.h"

using namespace smc::reliable;

namespace {

enum class Weather { kCalm, kFaults, kForgery, kHopeless };

constexpr Milliseconds kStallTimeout = 400;
Milliseconds clock_now;
struct {
  int packets, damaged, moved, reconnected, lost;
} seen;

}  // namespace

// One end of a wire, and the adapter that has it.
struct smc_link {
  Port port;
  smc_link* other;
  size_t capacity;  // segments
  std::deque<Buffer> arriving{};
  Buffer reserved{};
  bool cut = false;  // what is sent from here is lost without a word
};

namespace {

smc_device model_device(bool reconnects) {
  smc_device device{};
  device.connect = [](smc_adapter* adapter, int32_t, const smc_address*, unsigned*, smc_reason*) {
    return reinterpret_cast<smc_link*>(adapter);
  };
  device.reserve = [](smc_link* end, size_t bytes) -> void* {
    CHECK(bytes <= sizeof(Segment) + end->port.max_payload);
    if (end->other->arriving.size() >= end->capacity) return nullptr;
    return (end->reserved = Buffer(bytes)).data();
  };
  device.commit = [](smc_link* end, unsigned) {
    if (!end->cut) end->other->arriving.push_back(std::move(end->reserved));
  };
  if (reconnects) device.disconnect = [](smc_link* end) { end->other->arriving.clear(); };
  return device;
}

struct Rank final : Pair::Owner {
  Weather weather;
  size_t max_packet;
  int unsent;
  Rank* other;
  std::deque<smc_link> ends{};
  std::optional<Pair> pair{};
  std::deque<Buffer> awaited{};
  Milliseconds away_until = 0;
  bool gave_up = false;
  Dice* dice;

  void send() {
    const size_t bytes = std::max<size_t>(SMC_PACKET_ALIGNMENT, dice->size(max_packet));
    void* room = unsent > 0 ? pair->reserve(bytes) : nullptr;
    if (!room) return;
    std::memcpy(room, other->awaited.emplace_back(dice->bytes(bytes)).data(), bytes);
    pair->commit(0);
    unsent--;
  }

  Milliseconds now() override { return clock_now; }

  bool deliver(Bytes packet) override {
    CHECK(packet.size() <= max_packet);
    const Buffer copy(packet.begin(), packet.end());
    if (weather == Weather::kForgery) return false;
    CHECK(!awaited.empty() && awaited.front() == copy);
    awaited.pop_front();
    seen.packets++;
    if (dice->one_in(4)) send();
    return false;
  }

  void damaged(const Port&) override {
    CHECK(weather != Weather::kCalm);
    seen.damaged++;
  }

  void recovered(const Port& from, const Port& to, uint32_t, const std::string&) override {
    CHECK(weather != Weather::kCalm);
    (&from == &to ? seen.reconnected : seen.moved)++;
  }

  void lost(const Port&, const std::string&) override {
    CHECK(weather == Weather::kForgery || weather == Weather::kHopeless);
    gave_up = true;
    seen.lost++;
  }

  bool finished() const { return unsent == 0 && awaited.empty() && !pair->needs_ticks(); }
};

class Trial {
 public:
  explicit Trial(Dice& dice)
      : dice_(dice),
        weather_(dice.one_in(10) ? Weather::kHopeless : Weather(dice.below(3))),
        spares_headers_(dice.one_in(2)) {
    const bool hopeless = weather_ == Weather::kHopeless;
    const bool checksums = hopeless || (weather_ != Weather::kForgery && dice.one_in(2));
    if (weather_ == Weather::kFaults && checksums) bytes_per_flip_ = 500 << dice.below(8);
    const size_t max_packet = 71 + dice.size(4000), window = max_packet * (4 + dice.below(12));
    for (size_t count = 1 + dice.below(3); count > 0; count--) add_wire(max_packet, count == 1);
    for (int32_t index : {0, 1}) {
      Rank& rank = ranks_[index];
      rank.weather = weather_;
      rank.max_packet = max_packet;
      rank.unsent = dice.one_in(4) ? 0 : dice.below(100);
      rank.other = &ranks_[1 - index];
      rank.dice = &dice;
      std::vector<Route> routes;
      for (smc_link& end : rank.ends) routes.emplace_back(end.port, 1 - index, smc_address{});
      const PairSettings settings{index,
                                  1 - index,
                                  max_packet,
                                  window,
                                  checksums,
                                  kStallTimeout,
                                  hopeless ? kStallTimeout : kNever};
      rank.pair.emplace(rank, settings, std::move(routes));
    }
  }

  void run() {
    for (int step = 0; !ranks_[0].finished() || !ranks_[1].finished(); step++) {
      if (weather_ == Weather::kForgery && step > 500) return;
      if (ranks_[0].gave_up || ranks_[1].gave_up) return;
      CHECK(step < 10'000'000);
      clock_now += dice_.below(4);
      Rank& rank = ranks_[dice_.below(2)];
      if (weather_ == Weather::kFaults && step < 2000 && dice_.one_in(60)) break_a_wire(rank);
      if (clock_now >= rank.away_until) take_turn(rank);
    }
  }

 private:
  // The last wire can be made again and is never cut for good, so there is always a way.
  void add_wire(size_t max_packet, bool last) {
    const size_t max_payload = dice_.one_in(2) ? max_packet : 200 + dice_.below(max_packet);
    const Port port{"model", model_device(last || dice_.one_in(2)), nullptr, max_payload};
    const size_t capacity = dice_.size(64);
    for (Rank& rank : ranks_) {
      smc_link& end = rank.ends.emplace_back(smc_link{port, nullptr, capacity});
      end.port.handle = reinterpret_cast<smc_adapter*>(&end);
    }
    ranks_[0].ends.back().other = &ranks_[1].ends.back();
    ranks_[1].ends.back().other = &ranks_[0].ends.back();
  }

  void break_a_wire(Rank& rank) {
    smc_link& end = rank.ends[dice_.below(rank.ends.size())];
    for (smc_link* it : {&end, end.other})
      it->arriving.resize(dice_.below(it->arriving.size() + 1));
    if (&end != &rank.ends.back() && dice_.one_in(2)) {
      end.cut = true;
      end.other->cut |= dice_.one_in(2);
      return;
    }
    rank.pair->link_failed(end.port, "reset");
    if (dice_.one_in(2)) rank.other->pair->link_failed(end.other->port, "reset");
  }

  void take_turn(Rank& rank) {
    for (size_t sends = dice_.below(4); sends > 0; sends--) rank.send();
    for (smc_link& end : rank.ends) {
      for (size_t turn = 1 + dice_.below(16); turn > 0 && !end.arriving.empty(); turn--) {
        Buffer segment = std::move(end.arriving.front());
        end.arriving.pop_front();
        spoil(segment);
        rank.pair->receive(end.port, segment);
      }
    }
    // As in the layer, a pair gets no call that it hasn't asked for.
    if (rank.pair->needs_ticks()) rank.pair->tick(clock_now);
    if (rank.pair->has_work()) rank.pair->work();
    if (dice_.one_in(100)) rank.away_until = clock_now + dice_.below(5 * kStallTimeout);
  }

  void spoil(Buffer& segment) {
    if (bytes_per_flip_ > 0 && dice_.below(bytes_per_flip_ + segment.size()) < segment.size())
      dice_.flip_a_bit(segment, segment.size());
    if (weather_ == Weather::kHopeless && (segment.size() > sizeof(Segment) || !spares_headers_))
      dice_.flip_a_bit(segment, segment.size());
    if (weather_ != Weather::kForgery) return;
    while (dice_.one_in(5)) dice_.flip_a_bit(segment, sizeof(Segment));
    if (dice_.one_in(10)) segment.resize(dice_.size(2 * segment.size()));
    segment.shrink_to_fit();
  }

  Dice& dice_;
  const Weather weather_;
  const bool spares_headers_;  // in hopeless weather, segments with no data get through
  size_t bytes_per_flip_ = 0;
  Rank ranks_[2];
};

void check_crc(Dice& dice) {
  CHECK(crc32c(0, "123456789", 9) == 0xe3069283);
  const Buffer data = dice.bytes(dice.size(5000));
  const size_t cut = dice.below(data.size());
  CHECK(crc32c(crc32c(0, data.data(), cut), &data[cut], data.size() - cut) ==
        portable_crc32c(0, data.data(), data.size()));
}

}  // namespace

int main(int argc, char** argv) {
  for_each_seed(argc, argv, [](Dice& dice) {
    check_crc(dice);
    Trial(dice).run();
  });
  std::printf(R"({"packets": %d, "damaged": %d, "moved": %d, "reconnected": %d, "lost": %d})",
              seen.packets, seen.damaged, seen.moved, seen.reconnected, seen.lost);
}

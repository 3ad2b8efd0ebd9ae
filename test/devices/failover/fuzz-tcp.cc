// Feeds tcp's stream decoder good streams, which it must give back exactly however they are cut,
// and bad ones, which must neither take it out of bounds nor leave it without room.
#include "plugins/devices/tcp/inbox.h"
#include "test/support/dice.h"

namespace {

using namespace tcp;

struct Reader {
  size_t max_packet;
  Buffer region;
  std::vector<Buffer> packets{};
  int markers = 0;

  void packet(const void* start, size_t bytes) {
    CHECK(bytes <= max_packet && reinterpret_cast<uintptr_t>(start) % SMC_PACKET_ALIGNMENT == 0);
    const auto* first = static_cast<const std::byte*>(start);
    packets.emplace_back(first, first + bytes);
  }

  std::byte* locate(const Target& target) {
    const bool inside =
        target.offset <= region.size() && target.bytes <= region.size() - target.offset;
    return target.region == 1 && inside ? region.data() + target.offset : nullptr;
  }

  bool marker(FrameKind) { return ++markers; }
};

template <class Header>
void append(Buffer& stream, const Header& header) {
  const auto* first = reinterpret_cast<const std::byte*>(&header);
  stream.insert(stream.end(), first, first + sizeof header);
}

// `expected` becomes what a reader should have after it.
void add_good_frame(Dice& dice, Buffer& stream, Reader& expected) {
  Buffer body;
  if (dice.one_in(10)) {
    append(stream, Frame{dice.one_in(2) ? FrameKind::kLast : FrameKind::kResume});
    expected.markers++;
  } else if (dice.one_in(4)) {
    body = dice.bytes(dice.size(expected.region.size()));
    const size_t offset = dice.below(expected.region.size() - body.size() + 1);
    append(stream, Frame{FrameKind::kWrite});
    append(stream, Target{1, offset, body.size()});
    std::ranges::copy(body, &expected.region[offset]);
  } else {
    body = expected.packets.emplace_back(dice.bytes(dice.size(expected.max_packet)));
    append(stream, Frame{FrameKind::kPacket, static_cast<uint32_t>(body.size())});
    body.resize(smc::round_up(body.size(), SMC_PACKET_ALIGNMENT));
  }
  stream.insert(stream.end(), body.begin(), body.end());
}

// Its header passes the check, and may say anything.
void add_wild_frame(Dice& dice, Buffer& stream, size_t scale) {
  const auto number = [&] { return dice.one_in(4) ? -dice.size(scale) : dice.size(2 * scale) - 1; };
  append(stream, Frame{FrameKind(dice.below(6)), static_cast<uint32_t>(number())});
  append(stream, Target{dice.below(3), number(), number()});
}

const char* decode(Dice& dice, const Buffer& stream, Reader& reader) {
  Inbox inbox(reader.max_packet);
  for (size_t at = 0; at < stream.size();) {
    const auto [target, frames] = inbox.room(dice.size(2) == 1);
    CHECK(!frames.empty());
    const size_t bytes = dice.size(std::min(target.size() + frames.size(), stream.size() - at));
    const size_t written = std::min(bytes, target.size());
    std::copy_n(&stream[at], written, target.begin());
    std::copy_n(&stream[at] + written, bytes - written, frames.begin());
    at += bytes;
    inbox.filled(bytes);
    if (const char* fault = inbox.decode(reader)) return fault;
  }
  return nullptr;
}

}  // namespace

int main(int argc, char** argv) {
  int refused = 0;
  for_each_seed(argc, argv, [&](Dice& dice) {
    const Reader fresh{71 + dice.size(3000), Buffer(dice.size(5000))};
    Reader expected = fresh, reader = fresh;
    Buffer stream;
    std::vector<size_t> starts;
    for (size_t frames = dice.size(20); frames > 0; frames--) {
      starts.push_back(stream.size());
      add_good_frame(dice, stream, expected);
    }
    CHECK(!decode(dice, stream, reader));
    CHECK(reader.packets == expected.packets && reader.region == expected.region);
    CHECK(reader.markers == expected.markers);

    Buffer flipped = stream;
    flipped[starts[dice.below(starts.size())] + dice.below(sizeof(Frame))] ^=
        std::byte(1 << dice.below(8));
    CHECK(decode(dice, flipped, reader = fresh));

    add_wild_frame(dice, stream, fresh.max_packet);
    for (size_t frames = dice.size(5); frames > 0; frames--) add_good_frame(dice, stream, expected);
    while (dice.one_in(2)) dice.flip_a_bit(stream, stream.size());
    refused += decode(dice, stream, reader = fresh) != nullptr;
  });
  std::printf("{\"refused\": %d}\n", refused);
}

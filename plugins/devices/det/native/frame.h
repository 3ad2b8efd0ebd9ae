// What travels in an Ethernet frame, and how it is checked on arrival.
//
// Each direction of a link is a stream of bytes. A data frame holds a piece of it; a status frame
// lists the pieces that have arrived beyond the first gap. Both acknowledge the other direction.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>

namespace det {

static_assert(std::endian::native == std::endian::little, "frames are little-endian");

constexpr uint16_t kEtherType = 0x88b5;  // set aside by IEEE 802 for local use
constexpr size_t kMostPaths = 8;
constexpr size_t kMostSackBlocks = 64;

// What the kernel filters on, so that a rank sees only its own frames.
struct [[gnu::packed]] Recipient {
  uint64_t job;  // follows from the job's secret
  int32_t rank;
};

// In place of a rank: the responder of the host that the frame goes to.
constexpr int32_t kResponder = -1;

enum Flags : uint8_t {
  kStatus = 1,
  kAsk = 2,  // for a status frame, at once and by the same path
  // To a responder, or back from it. `offset` names the rank that is silent; the rest means
  // nothing.
  kPing = 4,
};

struct Header {
  Recipient to;
  int32_t from;
  uint64_t offset;    // of the data in the stream
  uint64_t received;  // of the other direction, with no gap
  uint32_t room;      // how far beyond `received` the other side may send
  uint32_t serial;    // rises with each data frame or probe on this path; a resend gets a new one
  uint32_t echo;      // the newest serial that has come by this path
  uint16_t bytes;     // of the body: Ethernet pads short frames
  uint8_t path;
  uint8_t flags;
};
static_assert(sizeof(Header) == 48);

// Bytes that have arrived beyond a gap, counted from Header::received.
struct SackBlock {
  uint32_t start, end;
};

// The longest status frame must fit.
constexpr size_t kLeastMtu = 576;
static_assert(sizeof(Header) + kMostSackBlocks * sizeof(SackBlock) <= kLeastMtu);

// Serials wrap around.
constexpr bool is_after(uint32_t a, uint32_t b) { return static_cast<int32_t>(a - b) > 0; }

struct Frame {
  Header header;
  std::span<const std::byte> body;

  bool is_status() const { return header.flags & kStatus; }
  size_t sack_blocks() const { return is_status() ? body.size() / sizeof(SackBlock) : 0; }

  SackBlock sack_block(size_t index) const {
    SackBlock sack_block;
    std::memcpy(&sack_block, body.data() + index * sizeof sack_block, sizeof sack_block);
    return sack_block;
  }
};

// Checks all that can be checked without knowing the state of a link.
inline std::optional<Frame> decode(std::span<const std::byte> bytes, Recipient self, int ranks) {
  Frame frame;
  const Header& header = frame.header;
  if (bytes.size() < sizeof header) return {};
  std::memcpy(&frame.header, bytes.data(), sizeof header);
  if (header.to.job != self.job || header.to.rank != self.rank) return {};
  if (header.from < 0 || header.from >= ranks || header.from == self.rank) return {};
  if (header.path >= kMostPaths || (header.flags & ~(kStatus | kAsk | kPing))) return {};
  if (header.bytes > bytes.size() - sizeof header) return {};
  frame.body = bytes.subspan(sizeof header, header.bytes);

  if (header.flags & kPing) return frame;
  if (!frame.is_status()) return frame.body.empty() ? std::nullopt : std::optional(frame);
  if (header.bytes % sizeof(SackBlock) != 0 || frame.sack_blocks() > kMostSackBlocks) return {};
  uint32_t previous_end = 0;
  for (size_t i = 0; i < frame.sack_blocks(); i++) {
    const auto [start, end] = frame.sack_block(i);
    if (start <= previous_end || end <= start) return {};
    previous_end = end;
  }
  return frame;
}

}  // namespace det

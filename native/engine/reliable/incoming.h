// The stream from one peer: it takes each byte once and in order, and joins pieces into packets.
#pragma once

#include <cstring>
#include <memory>
#include <utility>

#include "engine/reliable/segment.h"

namespace smc::reliable {

class Incoming {
 public:
  explicit Incoming(size_t max_packet) : max_packet_(max_packet) {}

  uint64_t received() const { return received_; }

  // The piece holds the next byte of the stream. It may start earlier, if it was cut another way
  // when it was first sent.
  bool continues(const Piece& piece) const {
    return piece.position <= received_ && received_ - piece.position < piece.payload.size();
  }

  // False for a piece that no peer would send.
  bool admits(const Piece& piece) const {
    if (piece.payload.size() > piece.remaining || piece.remaining > max_packet_) return false;
    if (!continues(piece)) return true;
    return joined_ > 0 ? piece.position + piece.remaining == packet_end_
                       : piece.position == received_;
  }

  // For a piece that is admitted and continues. Gives the packet that it ends, or nothing.
  Bytes take(const Piece& piece) {
    const Bytes fresh = piece.payload.subspan(received_ - piece.position);
    packet_end_ = piece.position + piece.remaining;
    received_ += fresh.size();
    if (joined_ == 0 && received_ == packet_end_) return fresh;

    if (!packet_) packet_.reset(new std::byte[max_packet_]);
    std::memcpy(&packet_[joined_], fresh.data(), fresh.size());
    joined_ += fresh.size();
    return received_ == packet_end_ ? Bytes{packet_.get(), std::exchange(joined_, 0)} : Bytes{};
  }

 private:
  const size_t max_packet_;
  uint64_t received_ = 0, packet_end_ = 0;
  std::unique_ptr<std::byte[]> packet_;
  size_t joined_ = 0;
};

}  // namespace smc::reliable

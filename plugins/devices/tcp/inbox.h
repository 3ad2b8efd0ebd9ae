// The receiving half of a connection: turns a stream of bytes back into frames.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <span>

#include "frame.h"
#include "smc/posix.h"

namespace tcp {

class Inbox {
 public:
  explicit Inbox(size_t max_packet)
      : max_packet_(max_packet),
        capacity_(2 * (sizeof(Frame) + smc::round_up(max_packet, SMC_PACKET_ALIGNMENT)) +
                  sizeof(Target)) {}

  // Where the next bytes of the stream belong, in this order.
  struct Room {
    std::span<std::byte> target;  // the rest of a write: the user's buffer
    std::span<std::byte> frames;
  };

  // A write's payload that lands among the frames must be copied again. So while one may come, a
  // read goes only a little past the current frame.
  Room room(bool writes_expected) {
    if (!buffer_) buffer_.reset(new std::byte[capacity_]);
    const size_t known = filled_ >= sizeof(Frame) ? header_at<Frame>(0).bytes : 0;
    const size_t end = writes_expected ? std::max(filled_, known) + kLookAhead : capacity_;
    return {target_, {buffer_.get() + filled_, std::min(end, capacity_) - filled_}};
  }

  void filled(size_t bytes) {
    const size_t written = std::min(bytes, target_.size());
    target_ = target_.subspan(written);
    filled_ += bytes - written;
  }

  // Passes every whole frame to the handler, which has:
  //   void packet(const void*, size_t);
  //   std::byte* locate(const Target&);   null if the target is not exposed memory
  //   bool marker(FrameKind);             false to stop before it, for now
  // Returns null, or what is wrong with the stream.
  template <class Handler>
  const char* decode(Handler& handler) {
    size_t at = 0;
    while (filled_ - at >= sizeof(Frame)) {
      const Frame frame = header_at<Frame>(at);
      if (!frame.intact()) return "a frame's header is damaged";
      const size_t available = filled_ - at - sizeof frame;
      if (frame.kind == FrameKind::kPacket) {
        if (frame.bytes > max_packet_) return "a packet is larger than any that is sent";
        const size_t padded = smc::round_up(frame.bytes, SMC_PACKET_ALIGNMENT);
        if (available < padded) break;
        handler.packet(buffer_.get() + at + sizeof frame, frame.bytes);
        at += sizeof frame + padded;
      } else if (frame.kind == FrameKind::kWrite) {
        if (available < sizeof(Target)) break;
        const Target target = header_at<Target>(at + sizeof frame);
        std::byte* memory = handler.locate(target);
        if (!memory) return "a write is aimed outside the receive buffer";
        const size_t here = std::min<size_t>(target.bytes, available - sizeof target);
        at += sizeof frame + sizeof target;
        std::memcpy(memory, buffer_.get() + at, here);
        target_ = {memory + here, target.bytes - here};
        // A payload has any length, and the frames after it must be aligned again.
        discard(at + here);
        at = 0;
      } else if (frame.kind == FrameKind::kLast || frame.kind == FrameKind::kResume) {
        if (!handler.marker(frame.kind)) break;
        at += sizeof frame;
      } else {
        return "a frame is of no known kind";
      }
    }
    discard(at);
    return nullptr;
  }

 private:
  static constexpr size_t kLookAhead = 4 << 10;

  template <class T>
  T header_at(size_t at) const {
    T header;
    std::memcpy(&header, buffer_.get() + at, sizeof header);
    return header;
  }

  void discard(size_t bytes) {
    filled_ -= bytes;
    if (bytes > 0 && filled_ > 0) std::memmove(buffer_.get(), buffer_.get() + bytes, filled_);
  }

  const size_t max_packet_, capacity_;
  std::unique_ptr<std::byte[]> buffer_;
  size_t filled_ = 0;
  std::span<std::byte> target_;  // what is still to come of a write
};

}  // namespace tcp

// The sending half of a connection: frames that the kernel has yet to take, and at most one write.
#pragma once

#include <sys/socket.h>

#include <cstring>
#include <memory>

#include "frame.h"
#include "smc/posix.h"

namespace tcp {

class Outbox {
 public:
  explicit Outbox(size_t capacity) : capacity_(capacity) {}

  bool empty() const { return sent_ == filled_ && payload_.iov_len == 0; }
  size_t waiting_bytes() const { return filled_ - sent_ + payload_.iov_len; }
  // The kernel refused bytes. Nothing more is taken meanwhile, so that little waits here unsent.
  bool blocked() const { return blocked_; }

  // Null if it doesn't fit behind what is waiting.
  std::byte* reserve_packet(size_t bytes) {
    const size_t padded = smc::round_up(bytes, SMC_PACKET_ALIGNMENT);
    if (blocked_ || filled_ + sizeof(Frame) + padded > capacity_) return nullptr;
    append(Frame{FrameKind::kPacket, static_cast<uint32_t>(bytes)});
    std::byte* packet = buffer_.get() + std::exchange(filled_, filled_ + padded);
    std::memset(packet + bytes, 0, padded - bytes);
    return packet;
  }

  // The payload goes from where it lies. Call `flush` next.
  void add_write(const Target& target, void* payload) {
    append(Frame{FrameKind::kWrite});
    append(target);
    payload_ = {payload, target.bytes};
  }

  // Only while no write is waiting.
  void add_marker(FrameKind kind) { append(Frame{kind}); }

  // Gives the kernel all that it takes. Zero, or the error. If `more` follows at once, the kernel
  // keeps the tail for it instead of sending a short segment.
  int flush(int socket, bool more = false) {
    const int flags = MSG_NOSIGNAL | (more ? MSG_MORE : 0);
    while (!empty()) {
      iovec parts[] = {{buffer_.get() + sent_, filled_ - sent_}, payload_};
      msghdr message{};
      message.msg_iov = parts;
      message.msg_iovlen = 2;
      const ssize_t taken = payload_.iov_len > 0
                                ? sendmsg(socket, &message, flags)
                                : send(socket, parts[0].iov_base, parts[0].iov_len, flags);
      if (taken < 0 && errno == EINTR) continue;
      if (taken < 0) {
        blocked_ = true;
        return errno == EAGAIN ? 0 : errno;
      }
      const size_t of_frames = std::min<size_t>(taken, filled_ - sent_);
      sent_ += of_frames;
      payload_.iov_len -= taken - of_frames;
      payload_.iov_base = static_cast<char*>(payload_.iov_base) + (taken - of_frames);
    }
    sent_ = filled_ = 0;
    blocked_ = false;
    return 0;
  }

 private:
  // Beyond the capacity for packets, so that a write's header or a marker always fits.
  static constexpr size_t kSpare = 2 * sizeof(Frame) + sizeof(Target);

  template <class T>
  void append(const T& header) {
    if (!buffer_) buffer_.reset(new std::byte[capacity_ + kSpare]);
    std::memcpy(buffer_.get() + std::exchange(filled_, filled_ + sizeof header), &header,
                sizeof header);
  }

  const size_t capacity_;
  std::unique_ptr<std::byte[]> buffer_;
  size_t sent_ = 0, filled_ = 0;
  iovec payload_{};
  bool blocked_ = false;
};

}  // namespace tcp

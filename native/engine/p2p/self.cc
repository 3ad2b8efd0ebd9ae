// Messages from a rank to itself, which no device carries.
#include "engine/diagnostics/recorder.h"
#include "engine/p2p/transport.h"

namespace smc {

void Transport::send_to_self(Request& send, SendMode mode) {
  if (recorder) [[unlikely]] {
    recorder->sent(send.peer, send.envelope, send.size, Mechanism::kInline);
    if (recorder->plan.synchronous_sends) mode = SendMode::kSynchronous;
  }
  send.packet = ++messages_to_self_;
  if (Request* receive = posted_.take(send.envelope)) {
    receive->peer = send.peer;
    match(*receive, send.envelope, send.size);
    return receive_from_self(*receive, send);
  }
  wakeup_.signal();  // for a probe in another thread
  if (mode == SendMode::kBlocking ||
      (mode == SendMode::kStandard && send.size <= tuning_.self_buffer)) {
    Message& message = keep(Message::Form::kBuffered, nullptr, send.envelope, send.size);
    send.data.pack(0, send.size, message.payload());
    message.arrived = send.size;
    return complete(send);
  }
  keep(Message::Form::kOwnSend, nullptr, send.envelope, send.size).own_send = &send;
}

// Only contiguous data is ever folded.
void Transport::receive_from_self(Request& receive, Request& send) {
  if (send.data.layout) {
    copy(send.data, receive.data);
  } else {
    receive.absorb(send.data.base, send.size);
  }
  complete(send);
  complete(receive);
}

}  // namespace smc

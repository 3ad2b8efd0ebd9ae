// How a rank gets a packet socket from smc-det-socket, whose standard input is a Unix socket: the
// rank writes a Recipient, and reads an errno with, if that is zero, a descriptor beside it.
#pragma once

#include <sys/socket.h>

#include "frame.h"

namespace det {

struct SocketReply {
  int error = 0;
  iovec part{&error, sizeof error};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof(int))]{};
  msghdr message{nullptr, 0, &part, 1, control, sizeof control, 0};
};

}  // namespace det

// smc-det-responder
//
// A rank that is stopped, by a debugger or a signal, is as silent as a cut cable. So each host of a
// job has this process, which tells the two apart by answering pings in its ranks' name.
// Descriptor 0 is its packet socket, and it ends when the other end of descriptor 1 is closed.
#include <linux/if_packet.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "frame.h"

namespace {

constexpr int kSocket = 0, kRankPipe = 1;
constexpr int kMostInherited = 1024;

// The socket's filter has checked the job.
void answer() {
  det::Header ping;
  sockaddr_ll caller;
  auto* const address = reinterpret_cast<sockaddr*>(&caller);
  socklen_t address_bytes = sizeof caller;
  const ssize_t bytes =
      recvfrom(kSocket, &ping, sizeof ping, MSG_DONTWAIT, address, &address_bytes);
  if (bytes != sizeof ping || ping.flags != det::kPing || ping.from < 0) return;
  ping.to.rank = ping.from;
  ping.from = ping.offset;
  sendto(kSocket, &ping, sizeof ping, MSG_DONTWAIT, address, sizeof caller);
}

}  // namespace

int main() {
  // Out of reach of what stops the rank's process group, and of the program's own wait().
  setsid();
  if (fork() != 0) return 0;
  for (int inherited = kRankPipe + 1; inherited < kMostInherited; inherited++) close(inherited);

  for (pollfd watched[] = {{kSocket, POLLIN, 0}, {kRankPipe, POLLIN, 0}}; !watched[1].revents;) {
    if (poll(watched, 2, -1) > 0 && watched[0].revents) answer();
  }
}

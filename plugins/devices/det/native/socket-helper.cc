// smc-det-socket [--check]
//
// The only program of SMC that needs CAP_NET_RAW. It opens a packet socket, locks a filter onto it
// that passes nothing but det's frames for one rank of one job, and hands it to its caller.
#include "socket-helper.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>

namespace {

// With no protocol, it receives nothing until its owner binds it.
int packet_socket() { return socket(AF_PACKET, SOCK_DGRAM, 0); }

bool confine(int socket, det::Recipient recipient) {
  const auto words = std::bit_cast<std::array<uint32_t, 3>>(recipient);
  const struct {
    int place;
    uint32_t value;
  } tests[] = {{SKF_AD_OFF + SKF_AD_PROTOCOL, det::kEtherType},
               {SKF_AD_OFF + SKF_AD_PKTTYPE, PACKET_HOST},
               {0, ntohl(words[0])},
               {4, ntohl(words[1])},
               {8, ntohl(words[2])}};

  sock_filter code[3 * std::size(tests) + 1];
  sock_filter* next = code;
  for (const auto [place, value] : tests) {
    *next++ = BPF_STMT(BPF_LD | BPF_W | BPF_ABS, static_cast<uint32_t>(place));
    *next++ = BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 1, 0);
    *next++ = BPF_STMT(BPF_RET | BPF_K, 0);
  }
  *next = BPF_STMT(BPF_RET | BPF_K, UINT32_MAX);

  const sock_fprog program{std::size(code), code};
  const int yes = 1;
  return setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) == 0 &&
         setsockopt(socket, SOL_SOCKET, SO_LOCK_FILTER, &yes, sizeof yes) == 0;
}

}  // namespace

// With --check, the exit status is the errno of an attempt.
int main(int argc, char** argv) {
  if (argc == 2 && std::strcmp(argv[1], "--check") == 0) return packet_socket() < 0 ? errno : 0;
  det::Recipient recipient;
  if (argc != 1 || recv(0, &recipient, sizeof recipient, MSG_WAITALL) != sizeof recipient) {
    std::fputs("smc-det-socket is for SMC's det device to run; see docs/reference/det.md\n",
               stderr);
    return 2;
  }

  det::SocketReply reply;
  const int socket = packet_socket();
  if (socket >= 0 && confine(socket, recipient)) {
    cmsghdr* rights = CMSG_FIRSTHDR(&reply.message);
    rights->cmsg_len = CMSG_LEN(sizeof socket);
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    std::memcpy(CMSG_DATA(rights), &socket, sizeof socket);
  } else {
    reply.error = errno;
    reply.message.msg_controllen = 0;
  }
  return sendmsg(0, &reply.message, 0) < 0;
}

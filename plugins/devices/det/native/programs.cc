#include "programs.h"

#include <arpa/inet.h>
#include <spawn.h>
#include <sys/wait.h>

#include "socket-helper.h"
#include "wire.h"

namespace det {
namespace {

std::pair<smc::Descriptor, smc::Descriptor> socket_pair() {
  int ends[2];
  smc::checked(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends), "cannot make sockets");
  return {smc::Descriptor(ends[0]), smc::Descriptor(ends[1])};
}

// Returns once the program has ended. The descriptors become its 0, 1 and so on.
void run(const char* program, std::initializer_list<int> descriptors) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int to = 0; int from : descriptors) posix_spawn_file_actions_adddup2(&actions, from, to++);
  char* const words[] = {const_cast<char*>(program), nullptr};
  char* const environment[] = {nullptr};
  pid_t pid;
  const int error = posix_spawn(&pid, program, &actions, nullptr, words, environment);
  posix_spawn_file_actions_destroy(&actions);
  if (error) {
    throw std::system_error(error, std::generic_category(), std::string("cannot run ") + program);
  }
  TEMP_FAILURE_RETRY(waitpid(pid, nullptr, 0));
}

}  // namespace

smc::Descriptor packet_socket(const char* helper, Recipient recipient) {
  const auto [ours, theirs] = socket_pair();
  smc::checked(send(ours.get(), &recipient, sizeof recipient, 0), "cannot ask for a socket");
  run(helper, {theirs.get()});

  SocketReply reply;
  const ssize_t bytes = recvmsg(ours.get(), &reply.message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
  const cmsghdr* rights = bytes > 0 ? CMSG_FIRSTHDR(&reply.message) : nullptr;
  if (!rights) {
    throw std::runtime_error(std::string(helper) + " gave no packet socket" +
                             (reply.error ? std::string(": ") + std::strerror(reply.error) : ""));
  }
  int socket;
  std::memcpy(&socket, CMSG_DATA(rights), sizeof socket);
  return smc::Descriptor(socket);
}

sockaddr_ll any_interface() {
  sockaddr_ll address{};
  address.sll_family = AF_PACKET;
  address.sll_protocol = htons(kEtherType);
  address.sll_halen = sizeof(MacAddress);
  return address;
}

void start_receiving(const smc::Descriptor& socket) {
  const sockaddr_ll address = any_interface();
  smc::checked(bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
               "cannot bind a packet socket");
}

smc::Descriptor start_responder(const char* responder, const char* helper, uint64_t job) {
  const smc::Descriptor socket = packet_socket(helper, {job, kResponder});
  start_receiving(socket);
  auto [ours, theirs] = socket_pair();
  run(responder, {socket.get(), theirs.get()});
  return std::move(ours);
}

}  // namespace det

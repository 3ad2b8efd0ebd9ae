// Ports, published names, and the calls that connect through them.
#include <sys/socket.h>

#include "engine/dynamic/channel.h"
#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"
#include "mpi/dynamic/refusals.h"

namespace smc::mpi {
namespace {

template <class Message>
control::Reply ask(int error_class, Message message) {
  return refused_as(error_class, [&] { return engine().news.ask(std::move(message)); });
}

// `Call` is Accept or Dial.
template <class Call>
MPI_Comm connect_through(const char* port, MPI_Info info, int root, Comm& comm) {
  const Ref<Comm> held = comm.intra_only("comm");
  const auto read = [&] {
    return Call{0, &required(port, "port_name"), keys_of(checked_hints(info, "info"))};
  };
  return refused_as(MPI_ERR_PORT, [&] {
    return publish(child_of(
        comm, connect_by_channel(comm.ranks(), root, std::is_same_v<Call, control::Accept>,
                                 [&] { return engine().news.ask(checked_at_root(read)); })));
  });
}

// The socket is the program's, and may be non-blocking. Messages keep moving meanwhile.
void move_on_socket(int socket, short direction, std::span<char> bytes) {
  while (!bytes.empty()) {
    const ssize_t more = direction == POLLOUT
                             ? send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT)
                             : recv(socket, bytes.data(), bytes.size(), MSG_DONTWAIT);
    if (more > 0) {
      bytes = bytes.subspan(more);
    } else if (more == 0 || (errno != EAGAIN && errno != EINTR)) {
      fail(MPI_ERR_OTHER, "fd is %d, which does not lead to a process in MPI_Comm_join: %s", socket,
           more == 0 ? "its other end has closed it" : std::strerror(errno));
    } else if (pollfd ready{socket, direction, 0}; !engine().waiter.poll()) {
      poll(&ready, 1, 1);
    }
  }
}

}  // namespace

void calls::open_port(const Hints& hints, Array<char> name) {
  copy_text(ask(MPI_ERR_PORT, control::OpenPort{0, keys_of(hints)}).text, name, MPI_MAX_PORT_NAME);
}

void calls::close_port(const char* name) { ask(MPI_ERR_PORT, control::ClosePort{0, name}); }

void calls::comm_accept(const char* port, MPI_Info info, int root, Comm& comm, MPI_Comm& made) {
  made = MPI_COMM_NULL;
  made = connect_through<control::Accept>(port, info, root, comm);
}

void calls::comm_connect(const char* port, MPI_Info info, int root, Comm& comm, MPI_Comm& made) {
  made = MPI_COMM_NULL;
  made = connect_through<control::Dial>(port, info, root, comm);
}

// Both ends open a port, and the one with the lower name accepts.
void calls::comm_join(int socket, MPI_Comm& made) {
  made = MPI_COMM_NULL;
  std::array<char, MPI_MAX_PORT_NAME> own{}, other{};
  open_port({}, {own.data(), "port_name"});
  try {
    move_on_socket(socket, POLLOUT, own);
    move_on_socket(socket, POLLIN, other);
    other.back() = '\0';
    // The caller is known to be on its way, so the wait for it has a limit.
    const auto open = [&] {
      return own < other ? engine().news.ask(control::Accept{0, own.data(), {}, true})
                         : engine().news.ask(control::Dial{0, other.data(), {}});
    };
    made = publish(child_of(*Comm::self, refused_as(MPI_ERR_PORT, [&] {
      return connect_by_channel(engine().self, 0, own < other, open);
    })));
  } catch (...) {
    close_port(own.data());
    throw;
  }
  close_port(own.data());
}

void calls::publish_name(const char* service, const Hints&, const char* port) {
  ask(MPI_ERR_SERVICE, control::Publish{0, service, port});
}

void calls::unpublish_name(const char* service, const Hints&, const char* port) {
  ask(MPI_ERR_SERVICE, control::Unpublish{0, service, port});
}

void calls::lookup_name(const char* service, const Hints&, Array<char> port) {
  copy_text(ask(MPI_ERR_NAME, control::LookUp{0, service}).text, port, MPI_MAX_PORT_NAME);
}

}  // namespace smc::mpi

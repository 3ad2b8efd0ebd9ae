#include "mpi/io/shared_pointer.h"

namespace smc::mpi {

// Within a host it is memory. Across hosts it must be where all can reach it: beside the file.
SharedPointer::SharedPointer(Communicator& ranks, const std::string& beside) {
  const Transport& transport = engine().transport;
  const bool one_host = std::ranges::all_of(*ranks.local.members, [&](int32_t rank) {
    return transport.host_of(rank) == transport.host_of(ranks.own_peer());
  });
  std::string path;
  Descriptor original;
  if (ranks.rank == 0) {
    if (one_host) {
      original = Descriptor(memfd_create("smc-file-pointer", MFD_CLOEXEC));
      path = "/proc/" + std::to_string(getpid()) + "/fd/" + std::to_string(original.get());
    } else {
      path = beside.substr(0, beside.rfind('/') + 1) + ".smc-pointer-XXXXXX";
      original = Descriptor(mkostemp(path.data(), O_CLOEXEC));
    }
  }
  std::vector<char> name(path.begin(), path.end());
  broadcast(ranks, name, 0);
  problem_.attempt([&] {
    together(ranks, [&] { cell_ = Storage({name.begin(), name.end()}, O_RDWR); });
  });
  if (original && !one_host) unlink(path.c_str());
}

void SharedPointer::require_usable() const {
  if (!usable())
    fail(MPI_ERR_UNSUPPORTED_OPERATION, "this file has no shared pointer: %s", problem_.text);
}

Count SharedPointer::advance(Count steps) const {
  require_usable();
  const Storage::Lock lock(cell_, true, 0, sizeof(Count));
  Count old = 0;
  cell_.read(reinterpret_cast<std::byte*>(&old), sizeof old, 0);
  if (steps != 0) set(sum(old, steps));
  return old;
}

void SharedPointer::set(Count value) const {
  require_usable();
  cell_.write(reinterpret_cast<std::byte*>(&value), sizeof value, 0);
}

}  // namespace smc::mpi

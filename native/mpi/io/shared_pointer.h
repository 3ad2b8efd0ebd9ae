// The file pointer that all ranks share. It lives in a file with no name, under a lock, so a rank
// can move it while the others compute, and nothing is left behind.
#pragma once

#include "mpi/io/agreement.h"
#include "mpi/io/storage.h"

namespace smc::mpi {

class SharedPointer {
 public:
  // Collective. If it cannot be made, only the calls that use it fail.
  SharedPointer(Communicator&, const std::string& beside);

  // Gives the old value.
  Count advance(Count steps) const;
  void set(Count value) const;
  bool usable() const { return problem_.code == MPI_SUCCESS; }

 private:
  void require_usable() const;

  Storage cell_;
  DeferredError problem_;
};

}  // namespace smc::mpi

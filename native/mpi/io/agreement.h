// In a collective call on a file, a failure on one rank is a failure on all.
#pragma once

#include "engine/collective/exchange.h"
#include "mpi/comm/comm.h"

namespace smc::mpi {

// How one rank's part went.
struct DeferredError {
  int code = MPI_SUCCESS;
  int rank = -1;  // whose it is, once the ranks have agreed
  char text[248] = {};

  // Unless it has failed already, runs `work` and keeps its error.
  template <class Work>
  void attempt(Work work) {
    try {
      if (code == MPI_SUCCESS) work();
    } catch (const Error& error) {
      code = error.code;
      error.text.copy(text, sizeof text - 1);
    }
  }

  void raise() const {
    if (code == MPI_SUCCESS) return;
    rank < 0 ? fail(code, "%s", text) : fail(code, "%s (on rank %d)", text, rank);
  }
};

// Collective: throws on every rank the error of the first that has one.
inline void agree(Communicator& ranks, DeferredError deferred) {
  const std::vector<int> codes = gather_all(ranks, deferred.code);
  const int first = std::ranges::find_if(codes, std::identity()) - codes.begin();
  if (first == ranks.size()) return;
  run(ranks, {Operation::kBcast, {}, byte_blocks(&deferred, sizeof deferred), first});
  deferred.rank = first;
  deferred.raise();
}

template <class Work>
void together(Communicator& ranks, Work work) {
  DeferredError deferred;
  deferred.attempt(work);
  agree(ranks, deferred);
}

inline void require_same(Communicator& ranks, Count value, const char* name) {
  const std::vector<Count> all = gather_all(ranks, value);
  for (int rank = 1; rank < ranks.size(); rank++) {
    if (all[rank] != all[0])
      fail(MPI_ERR_NOT_SAME, "%s is %ld on rank 0, but %ld on rank %d", name, all[0], all[rank],
           rank);
  }
}

}  // namespace smc::mpi

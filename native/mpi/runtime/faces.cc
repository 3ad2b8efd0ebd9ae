#include "mpi/runtime/faces.h"

#include <dlfcn.h>

#include "mpi/runtime/entry.h"
#include "mpi/session/imports.h"

namespace smc::mpi {
namespace {

constexpr Conversions kNone;
thread_local const Conversions* conversions = &kNone;

std::vector<std::string> faces;

std::string description(const std::string& abi, const char* library) {
  return library + (", with " + abi);
}

// Another thread may be making a handle meanwhile.
template <class T, class Question>
int ask(int handle, const Question& question) {
  if (!Engine::running) return 0;
  const EngineLock lock;
  T* found = T::find(handle);
  return found ? question(*found) : 0;
}

int ask_comm(MPI_Comm comm, const auto& question) {
  return ask<Comm>(comm, [&](const Comm& it) { return it.ready() ? question(it) : 0; });
}

template <std::vector<int> Topology::*kNeighbours>
int degree(MPI_Comm comm) {
  return ask_comm(comm, [](const Comm& it) -> int {
    return it.topology() ? (*it.topology().*kNeighbours).size() : 0;
  });
}

}  // namespace

const Conversions& callers_conversions() { return *conversions; }

void report_libraries() {
  Agent& agent = engine().agent;
  Dl_info self;
  if (faces.empty() && dladdr(&faces, &self))
    faces.push_back(description("MPICH's ABI", self.dli_fname));
  for (const std::string& face : faces) agent.tell(control::Note{"uses " + face});
  for (const auto& [object, symbols] : unresolved_imports()) {
    agent.tell(control::Warning{object + " needs " + symbols +
                                ", which SMC lacks. The job will fail if it makes such a call"});
  }
}

SMC_EXPORT const FaceServices smc_face_services{
    .announce = [](const char* abi,
                   const char* library) { faces.push_back(description(abi, library)); },
    .set_conversions = [](const Conversions* next) { return std::exchange(conversions, next); },
    .set_last_argument =
        [](MPI_Op op, void* argument) {
          ask<Op>(op, [&](Op& it) { return it.set_last_argument(argument), 0; });
        },
    .unsupported = unsupported,
    .peers =
        [](MPI_Comm comm) {
          return ask_comm(comm, [](const Comm& it) { return it.peer_count(); });
        },
    .sources = degree<&Topology::sources>,
    .destinations = degree<&Topology::destinations>,
    .integers =
        [](MPI_Datatype type, int& combiner) {
          return ask<Datatype>(type, [&](const Datatype& it) {
            return combiner = it.recipe.combiner, it.recipe.integers.size();
          });
        },
    .is_root = [](int root, MPI_Comm comm) -> bool {
      return ask_comm(comm, [&](const Comm& it) -> int { return it.rank() == root; });
    },
    .unweighted = MPI_UNWEIGHTED,
    .weights_empty = MPI_WEIGHTS_EMPTY,
    .all_pvar_handles = MPI_T_PVAR_ALL_HANDLES,
    .dup = MPIR_Dup_fn,
};

}  // namespace smc::mpi

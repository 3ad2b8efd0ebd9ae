// What a program can ask of its library and its host.
#include "generated/installation.h"
#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"

namespace smc::mpi {

// The whole job ends, whichever communicator is named.
void calls::abort(MPI_Comm, int code) {
  if (Engine::running) {
    static CallSite site{"MPI_Abort"};
    Call call(engine(), site);
    engine().agent.abort(code, "called MPI_Abort(" + std::to_string(code) + ")");
  }
  std::fflush(nullptr);
  _exit(code % 256 != 0 ? code : 1);
}

void calls::get_version(int& version, int& subversion) {
  version = MPI_VERSION;
  subversion = MPI_SUBVERSION;
}

void calls::get_library_version(Array<char> version, int& length) {
  length = copy_text(std::string("SMC ") + installation::kVersion, version,
                     MPI_MAX_LIBRARY_VERSION_STRING);
}

void calls::get_processor_name(Array<char> name, int& length) {
  length = copy_text(engine().plan.host_name, name, MPI_MAX_PROCESSOR_NAME);
}

void calls::alloc_mem(Count size, const Hints& hints, void*& memory) {
  if (size < 0) fail(MPI_ERR_ARG, "size is %ld, but it must not be negative", size);
  const std::string* hint = find_hint(hints, "mpi_minimum_memory_alignment");
  const size_t alignment = std::max(hint ? std::atol(hint->c_str()) : 0, 64L);
  if (!(memory = engine().memory.allocate(size, alignment)))
    fail(MPI_ERR_NO_MEM, "size is %ld, and there is not that much memory aligned to %zu", size,
         alignment);
}

void calls::free_mem(void* memory) { engine().memory.free(memory); }

}  // namespace smc::mpi

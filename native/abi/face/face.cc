#include "abi/face/face.h"

#include <dlfcn.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <string>

#include "abi/face/arguments.h"

namespace smc::face {
namespace {

template <class T>
T* or_exit(T* found) {
  if (found) return found;
  std::fprintf(stderr, "smc: the library with %s cannot load the rest of SMC: %s\n", kAbi.name,
               dlerror());
  _exit(127);
}

// As a dependency, it would give the program MPICH's form of any name that this face lacks.
void* open_implementation() {
  Dl_info self;
  dladdr(&services, &self);
  char resolved[PATH_MAX];
  const std::string path = realpath(self.dli_fname, resolved) ? resolved : self.dli_fname;
  const std::string beside = path.substr(0, path.rfind('/') + 1) + "libmpi.so.12";
  void* library = or_exit(dlopen(beside.c_str(), RTLD_NOW | RTLD_LOCAL));
  services = static_cast<const mpi::FaceServices*>(or_exit(dlsym(library, "smc_face_services")));
  services->announce(kAbi.name, path.c_str());
  return library;
}

}  // namespace

const mpi::FaceServices* services;

void link_to_implementation(std::span<const void*> functions) {
  static void* const library = open_implementation();
  for (const void*& it : functions) it = or_exit(dlsym(library, static_cast<const char*>(it)));
}

uintptr_t handle_in(std::initializer_list<const Map*> maps, int ours) {
  long theirs = static_cast<uint32_t>(ours);
  for (const Map* map : maps) theirs = map->to_theirs.find(ours, theirs);
  return theirs;
}

mpi::Conversions conversions_with(uintptr_t (*their_handle)(int)) {
  using Status = mpi::Conversions::Status;
  return {
      .their_handle = their_handle,
      .their_code = their_code,
      .our_code = [](int theirs) { return values::error.ours(theirs); },
      .to_their_status = [](Status& it) { write_status(MPI_Status(it.ours), it.theirs); },
      .to_our_status = [](Status& it) { it.ours = read_status(it.theirs); },
  };
}

}  // namespace smc::face

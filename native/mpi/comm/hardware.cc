// The parts of the hardware that a rank is confined to, and splitting a communicator by them.
#include <sched.h>

#include <fstream>

#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"

namespace smc::mpi {
namespace {

// From the largest down. A file of Linux's lists the CPUs that share the part with a given one.
constexpr struct Resource {
  const char *name, *siblings;
} kResources[] = {
    {"smc://host", nullptr},
    {"smc://package", "core_siblings_list"},
    {"smc://core", "thread_siblings_list"},
};

// Numbers a part of this host by its first CPU. Negative if this thread may run on several parts.
int part_of(const Resource& resource) {
  if (!resource.siblings) return 0;
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return -1;
  int part = -1;
  for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
    if (!CPU_ISSET(cpu, &allowed)) continue;
    std::ifstream list("/sys/devices/system/cpu/cpu" + std::to_string(cpu) + "/topology/" +
                       resource.siblings);
    int first;
    if (!(list >> first) || (part >= 0 && first != part)) return -1;
    part = first;
  }
  return part;
}

int colour_for(const Resource& resource, const Comm& comm) {
  const int part = part_of(resource);
  return part < 0 ? MPI_UNDEFINED
                  : engine().transport.host_of(comm.ranks().own_peer()) * CPU_SETSIZE + part;
}

int guided_colour(int type, const Hints& hints, const Comm& comm) {
  const std::string* name = find_hint(hints, "mpi_hw_resource_type");
  if (name && *name == "mpi_shared_memory") return colour_for(kResources[0], comm);
  for (const Resource& resource : kResources) {
    if (name && *name == resource.name) return colour_for(resource, comm);
  }
  const std::string* set = find_hint(hints, "mpi_pset_name");
  if (name || !set || type != MPI_COMM_TYPE_RESOURCE_GUIDED) return MPI_UNDEFINED;
  const Members members = find_process_set(*set);
  return members ? members->front() : MPI_UNDEFINED;
}

}  // namespace

void calls::get_hw_resource_info(MPI_Info& info) {
  Hints hints;
  for (const Resource& resource : kResources)
    hints.emplace_back(resource.name, part_of(resource) >= 0 ? "true" : "false");
  info = make<Info>(std::move(hints))->publish();
}

void calls::comm_split_type(Comm& comm, int type, int key, const Hints& given, MPI_Comm& made) {
  if (type != MPI_UNDEFINED &&
      (type < MPI_COMM_TYPE_SHARED || type > MPI_COMM_TYPE_RESOURCE_GUIDED))
    fail(MPI_ERR_ARG, "split_type is %d, which is no MPI_COMM_TYPE", type);
  const bool guided = type == MPI_COMM_TYPE_HW_GUIDED || type == MPI_COMM_TYPE_RESOURCE_GUIDED;
  const Hints hints = guided ? given : Hints{};
  const int colour = type == MPI_COMM_TYPE_SHARED ? colour_for(kResources[0], comm)
                     : guided                     ? guided_colour(type, hints, comm)
                                                  : MPI_UNDEFINED;
  const Ref<Comm> child = split(comm, colour, key);
  for (const char* name : {"mpi_hw_resource_type", "mpi_pset_name"}) {
    const std::string* value = find_hint(hints, name);
    if (child && value) set_hint(child->hints, name, *value);
  }
  made = publish(child);
}

}  // namespace smc::mpi

// The parts of the hardware that a rank is confined to, and splitting a communicator by them.
#include <sched.h>
#include <strings.h>

#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"

namespace smc::mpi {
namespace {

using control::HardwarePart;

// For the calling thread, as it is bound now.
std::vector<HardwarePart> own_parts() {
  control::HardwareQuery query;
  cpu_set_t allowed;
  for (int cpu = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? 0 : CPU_SETSIZE;
       cpu < CPU_SETSIZE; cpu++) {
    if (CPU_ISSET(cpu, &allowed)) query.cpus.push_back(cpu);
  }
  return engine().agent.ask<control::HardwareParts>(query).parts;
}

int colour_for(int part, const Comm& comm) {
  return part < 0 ? MPI_UNDEFINED
                  : engine().transport.host_of(comm.ranks().own_peer()) * CPU_SETSIZE + part;
}

int guided_colour(int type, const Hints& hints, const Comm& comm) {
  const std::string* name = find_hint(hints, "mpi_hw_resource_type");
  if (name && *name == "mpi_shared_memory") return colour_for(0, comm);
  for (const HardwarePart& level : name ? own_parts() : std::vector<HardwarePart>()) {
    const auto is_meant = [&](const std::string& it) {
      return strcasecmp(it.c_str(), name->c_str()) == 0;
    };
    if (std::ranges::any_of(level.names, is_meant)) return colour_for(level.part, comm);
  }
  const std::string* set = find_hint(hints, "mpi_pset_name");
  if (name || !set || type != MPI_COMM_TYPE_RESOURCE_GUIDED) return MPI_UNDEFINED;
  const Members members = find_process_set(*set);
  return members ? members->front() : MPI_UNDEFINED;
}

// By the highest level that divides the communicator. A rank that spans its parts gets none.
Ref<Comm> split_unguided(Comm& comm, int key) {
  Ref<Comm> child;
  for (const HardwarePart& level : own_parts()) {
    // Those in no part have a colour too, so that every rank sees whether the level divides them.
    const Ref<Comm> part =
        split(comm, level.part < 0 ? INT_MAX : colour_for(level.part, comm), key);
    if (part->size() == comm.size()) continue;
    if (level.part >= 0) set_hint((child = part)->hints, "mpi_hw_resource_type", level.names[0]);
    break;
  }
  return child;
}

}  // namespace

void calls::get_hw_resource_info(MPI_Info& info) {
  Hints hints;
  for (const HardwarePart& level : own_parts())
    hints.emplace_back(level.names[0], level.part >= 0 ? "true" : "false");
  info = make<Info>(std::move(hints))->publish();
}

void calls::comm_split_type(Comm& comm, int type, int key, const Hints& given, MPI_Comm& made) {
  if (type != MPI_UNDEFINED &&
      (type < MPI_COMM_TYPE_SHARED || type > MPI_COMM_TYPE_RESOURCE_GUIDED))
    fail(MPI_ERR_ARG, "split_type is %d, which is no MPI_COMM_TYPE", type);
  if (type == MPI_COMM_TYPE_HW_UNGUIDED && !comm.inter()) {
    // Ranks that give MPI_UNDEFINED take part in the first split alone.
    made = publish(split_unguided(*split(comm, 0, 0), key));
    return;
  }
  const bool guided = type == MPI_COMM_TYPE_HW_GUIDED || type == MPI_COMM_TYPE_RESOURCE_GUIDED;
  const Hints hints = guided ? given : Hints{};
  const int colour = type == MPI_COMM_TYPE_SHARED ? colour_for(0, comm)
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

// Groups.
#pragma once

#include "engine/communicator.h"
#include "mpi/session/session.h"

namespace smc::mpi {

class Group : public Handled<Group> {
 public:
  static constexpr HandleKind kKind{MPI_GROUP_NULL, "MPI_GROUP_NULL", "group", MPI_ERR_GROUP};

  Group(Members members, Ref<Session> session)
      : members(std::move(members)), session(std::move(session)) {}
  // The empty one.
  Group() : Handled(MPI_GROUP_EMPTY), members(std::make_shared<std::vector<int32_t>>()) {}

  // A group has no error handler, but its session has.
  static Subject subject(int handle);

  int size() const { return members->size(); }
  // This rank's place, or MPI_UNDEFINED.
  int rank() const;

  const Members members;       // ranks of the job, and not peers
  const Ref<Session> session;  // null in the world model
};

MPI_Group publish_group(Members, const Ref<Session>&);
// The place of each of `wanted` among `members`, or MPI_UNDEFINED.
std::vector<int> places_in(const std::vector<int32_t>& members, const std::vector<int32_t>& wanted);
// MPI_IDENT, MPI_SIMILAR or MPI_UNEQUAL.
int compare_members(const std::vector<int32_t>&, const std::vector<int32_t>&);

}  // namespace smc::mpi

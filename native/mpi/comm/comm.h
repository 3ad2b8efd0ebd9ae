// Communicators: the engine's, with what MPI keeps on them.
#pragma once

#include "engine/engine.h"
#include "mpi/runtime/attributes.h"
#include "mpi/runtime/errhandler.h"
#include "mpi/runtime/info.h"
#include "mpi/session/session.h"

namespace smc::mpi {

inline Engine& engine() { return *Engine::running; }

inline Error error_for(const Failure& failure) {
  return {failure.outcome == Outcome::kRevoked ? MPIX_ERR_REVOKED : MPIX_ERR_PROC_FAILED,
          failure.what()};
}

struct Topology {
  int kind;
  std::vector<int> dimensions{}, periodic{};  // MPI_CART
  std::vector<int> index{}, edges{};          // MPI_GRAPH
  // This rank's neighbours, of any kind. Only MPI_DIST_GRAPH may have weights.
  std::vector<int> sources{}, destinations{}, source_weights{}, destination_weights{};
  bool weighted = false;
};

class Comm : public Handled<Comm> {
 public:
  static constexpr HandleKind kKind{MPI_COMM_NULL, "MPI_COMM_NULL", "communicator", MPI_ERR_COMM};

  Comm(int predefined, const char* name, Communicator& ranks)
      : Handled(predefined), name(name), errhandler(Errhandler::fatal()) {
    use(ranks);
  }
  // It has no ranks until `adopt`.
  Comm(Errhandler& errhandler, Ref<Session> session)
      : errhandler(errhandler), session(std::move(session)) {}

  // The library's own way to these two, whose handles need MPI_Init.
  static inline Comm *world, *self;

  [[gnu::always_inline]] static Comm& get(int handle, const char* argument) {
    Comm& found = Handled::get(handle, argument);
    found.require_usable(argument);
    return found;
  }
  void require_usable(const char* argument) const {
    if (!usable_) [[unlikely]]
      refuse_use(argument);
  }
  [[noreturn, gnu::cold]] void refuse_use(const char* argument) const;
  // For a call that needs no peer.
  static Comm& get_local(int handle, const char* argument) {
    return Handled::get(handle, argument);
  }

  // Until `adopt`, it answers for its groups and topology with those of the original.
  void stand_in_for_copy_of(Comm& original);
  bool ready() const { return !original_; }

  void adopt(std::unique_ptr<Communicator>);
  void set_topology(std::shared_ptr<const Topology>);
  int publish();

  Communicator& ranks() const { return *ranks_; }
  int rank() const { return ranks_->rank; }
  int size() const { return ranks_->size(); }
  // Of the group that ranks in arguments refer to: the remote one, if there is one.
  int peer_count() const { return ranks_->peers().size(); }
  bool inter() const { return ranks_->inter(); }
  // Both groups as one, for making other communicators.
  Communicator& everyone() const { return both_groups_ ? *both_groups_ : *ranks_; }
  const std::shared_ptr<const Topology>& topology() const { return topology_; }
  std::string memory_kinds() const {
    return session ? session->memory_kinds : memory_kinds_for({});
  }
  Errhandler* error_handler() const override { return errhandler.get(); }

  // They fail, naming the argument, for the other kind.
  Comm& intra_only(const char* argument);
  Comm& inter_only(const char* argument);

  std::string name;
  Ref<Errhandler> errhandler;
  Attributes attributes;
  Hints hints;
  Ref<Session> session;  // null in the world model
  std::shared_ptr<SendBuffer> send_buffer;

 private:
  void use(Communicator&);

  Communicator* ranks_ = nullptr;
  bool usable_ = false;  // it is ready, and has not been revoked
  Ref<Comm> original_;
  std::unique_ptr<Communicator> owned_, both_groups_;
  std::shared_ptr<const Topology> topology_;
};

// With the parent's error handler and session. Null for no ranks.
Ref<Comm> child_of(const Comm& parent, std::unique_ptr<Communicator> ranks);
// Collective: as MPI_Comm_split, and null for MPI_UNDEFINED.
Ref<Comm> split(Comm& parent, int colour, int key);

inline MPI_Comm publish(const Ref<Comm>& comm) { return comm ? comm->publish() : MPI_COMM_NULL; }

[[noreturn, gnu::cold]] void refuse_rank(int error_class, int rank, const char* name, const Comm&);

inline int checked_destination(int rank, const char* name, const Comm& comm) {
  if (!encoding::is_rank_or_null(rank, comm.peer_count())) [[unlikely]]
    refuse_rank(MPI_ERR_RANK, rank, name, comm);
  return rank;
}

inline int checked_source(int rank, const char* name, const Comm& comm) {
  return rank == MPI_ANY_SOURCE ? rank : checked_destination(rank, name, comm);
}

inline int checked_root(int root, const char* name, const Comm& comm) {
  if ((root < 0 || root >= comm.peer_count()) &&
      !(comm.inter() && (root == MPI_ROOT || root == MPI_PROC_NULL))) [[unlikely]] {
    refuse_rank(MPI_ERR_ROOT, root, name, comm);
  }
  return root;
}

}  // namespace smc::mpi

#include "engine/communicator.h"

#include "engine/engine.h"

namespace smc {
namespace {

// Never destroyed, since a program's communicators may go after the library's statics.
std::vector<Communicator*>& living() {
  static auto* const all = new std::vector<Communicator*>;
  return *all;
}

}  // namespace

const std::vector<Communicator*>& Communicator::all() { return living(); }

Communicator::Communicator(int32_t rank, Group local, Group remote, Purpose purpose)
    : rank(rank),
      local(compact(std::move(local))),
      remote(compact(std::move(remote))),
      place_(living().size()) {
  living().push_back(this);
  // The world is made before there is an engine to ask.
  if (Engine* engine = Engine::running) {
    if (Connection* connection = engine->connections.with(own_peer())) {
      first_peer = connection->first_peer;
      if (purpose == kOfProgram) connection_ = engine->connections.token_for(*connection);
    }
    engine->failures.apply_to(*this);
  }
  announce();
}

Communicator::~Communicator() {
  (living()[place_] = living().back())->place_ = place_;
  living().pop_back();
}

std::array<const Communicator::Group*, 2> Communicator::both_groups() const {
  if (inter() && remote.members->front() < local.members->front()) return {&remote, &local};
  return {&local, &remote};
}

Communicator::Roster Communicator::roster() const {
  Roster roster;
  for (const Group* group : both_groups()) {
    for (int32_t rank = 0; rank < group->size(); rank++) {
      roster.job_ranks.push_back(Engine::running->transport.job_rank((*group->members)[rank]));
      roster.contexts.push_back(group->context(rank));
    }
  }
  return roster;
}

Members job_ranks(const Members& peers) {
  const Transport& transport = Engine::running->transport;
  if (peers->empty() || (transport.in_world(peers->front()) && transport.job_rank(0) == 0))
    return peers;
  auto ranks = std::make_shared<std::vector<int32_t>>();
  for (int32_t peer : *peers) ranks->push_back(transport.job_rank(peer));
  return ranks;
}

}  // namespace smc

// A connection joins two groups that are not of one world, as a spawn or a port does.
//
// To a device it is a job: its members open adapters for it, with its own secret and numbering. So
// any device serves, and all that the connection took is given back when it closes. To the engine
// its members are a run of peers beyond the world's, and a communicator's members are all of one
// run. A rank that is in two connections is therefore two peers, with one rank in the job.
#pragma once

#include <list>
#include <optional>

#include "engine/collective/runner.h"
#include "engine/progress/tasks.h"

namespace smc {

class Engine;

class Connection final : Task {
 public:
  // Opens the adapters, which are not polled until `use`.
  Connection(Engine&, control::ConnectionPlan, int32_t place);
  ~Connection();

  const control::ConnectionEndpoint& endpoint() const { return endpoint_; }
  // `contexts` has one for each member, for the connection's own messages.
  void use(control::ConnectionRoutes, std::vector<uint32_t> contexts);

  bool spans_jobs() const { return across_jobs_.has_value(); }

  // The adapters stay open until every member has left, since one may still be reading.
  void leave();
  bool leaving() const { return leaving_; }
  // A link has broken, so the other job's ranks are not waited for.
  void hurry();
  void tell_monitor();

  const std::string id;
  const int32_t size, first_peer;
  const bool survivable, oversubscribed;
  int communicators = 0;

 private:
  void run() override;

  Engine& engine_;
  const std::vector<control::ConnectionMember> members_;
  control::Plan plan_;  // as much as adapters read
  control::ConnectionEndpoint endpoint_;
  control::ConnectionRoutes routes_;
  std::vector<std::unique_ptr<Adapter>> adapters_;  // null where refused or unused
  // No monitor knows when the ranks of two jobs have all left, so they find out by a barrier.
  std::optional<Communicator> across_jobs_;
  std::optional<Collective> barrier_;
  bool leaving_ = false, hurried_ = false, told_ = false;
};

class Connections {
 public:
  explicit Connections(Engine& engine) : engine_(engine) {}

  Connection& add(control::ConnectionPlan, int32_t place);
  // Null for a peer of the world.
  Connection* with(int32_t peer);
  bool empty() const { return all_.empty(); }
  bool reach_other_jobs() const { return std::ranges::any_of(all_, &Connection::spans_jobs); }

  // When the last of a connection's tokens goes, the rank leaves it.
  std::shared_ptr<void> token_for(Connection&);
  // Returns once they are closed, which takes every other member's leaving too.
  void leave_all();
  void close(const std::string& id);

 private:
  void share_processor();

  Engine& engine_;
  std::list<Connection> all_;
};

}  // namespace smc

#include "engine/dynamic/connection.h"

#include "engine/control/runs.h"
#include "engine/control/shared_files.h"
#include "engine/engine.h"
#include "engine/reliable/layer.h"
#include "engine/split.h"

namespace smc {

Connection::Connection(Engine& engine, control::ConnectionPlan plan, int32_t place)
    : id(plan.connection),
      size(plan.members.size()),
      first_peer(engine.transport.add_peers(plan.members, place)),
      survivable(plan.survivable),
      oversubscribed(plan.oversubscribed),
      engine_(engine),
      members_(std::move(plan.members)),
      plan_{.rank = place, .size = size, .secret = plan.secret, .adapters = plan.adapters},
      endpoint_{plan.offers, {}} {
  for (int32_t member = 0; member < size; member++) {
    if (members_[member].host != members_[place].host) continue;
    plan_.local_size++;
    plan_.local_rank += member < place;
  }
  reliable::LazyLayer layer{[this](int32_t member) {
    return control::PairRoutes{routes_.members.at(member).routes, routes_.terms};
  }};
  for (control::AdapterPlan& wanted : plan_.adapters) {
    endpoint_.adapters.push_back(Adapter::try_opening(adapters_.emplace_back(), [&] {
      open_shared_files(wanted, plan.files);
      return std::make_unique<Adapter>(engine.transport, plan_, wanted, layer, first_peer);
    }));
  }
}

Connection::~Connection() {
  engine_.waiter.tasks.cancel(*this);
  engine_.transport.remove_peers(first_peer, size);
}

void Connection::use(control::ConnectionRoutes routes, std::vector<uint32_t> contexts) {
  routes_ = std::move(routes);
  std::vector<bool> used(adapters_.size());
  for (int32_t member = 0; member < size; member++) {
    const std::vector<control::Route>& all = routes_.members.at(member).routes;
    for (const control::Route& route : all) used.at(route.adapter) = true;
    if (!all.empty())
      engine_.transport.set_route(first_peer + member, *adapters_[all[0].adapter], all[0].address);
  }
  // Whoever sleeps has armed the adapters that there were.
  engine_.waiter.interrupt_sleep();
  for (size_t i = 0; i < adapters_.size(); i++)
    used[i] ? engine_.transport.add_adapter(*adapters_[i]) : adapters_[i].reset();
  if (std::ranges::any_of(members_, is_foreign, &control::ConnectionMember::rank))
    across_jobs_.emplace(plan_.rank,
                         Communicator::Group{range_of_peers(first_peer, size), contexts},
                         Communicator::Group{}, Communicator::kOfConnection);
}

void Connection::leave() {
  if (std::exchange(leaving_, true)) return;
  engine_.transport.leave_peers(first_peer, size);
  engine_.waiter.tasks.schedule(*this);
}

void Connection::hurry() {
  if (!std::exchange(hurried_, true)) engine_.waiter.tasks.schedule(*this);
}

void Connection::run() {
  if (across_jobs_ && !barrier_) {
    Request& request = barrier_.emplace(*across_jobs_, CollectiveCall{Operation::kBarrier}).request;
    request.owner = this;
    request.on_done = [](Request& done) {
      Connection& it = *static_cast<Connection*>(done.owner);
      it.engine_.waiter.tasks.schedule(it);
    };
    engine_.runner.start(*barrier_);
  }
  if (!barrier_ || barrier_->request.done) return tell_monitor();
  if (!hurried_) return;
  across_jobs_->fault = Outcome::kRankFailed;
  across_jobs_->collectives_stopped = true;
  engine_.transport.sever_peers(first_peer, size);
  engine_.runner.stop_hopeless();
}

void Connection::tell_monitor() {
  if (std::exchange(told_, true)) return;
  std::vector<int32_t> own;
  for (const control::ConnectionMember& member : members_) {
    if (!is_foreign(member.rank)) own.push_back(member.rank);
  }
  engine_.agent.tell(control::Leave{id, control::runs_of(own)});
}

Connection& Connections::add(control::ConnectionPlan plan, int32_t place) {
  all_.emplace_back(engine_, std::move(plan), place);
  share_processor();
  return all_.back();
}

void Connections::share_processor() {
  engine_.waiter.set_oversubscribed(engine_.plan.oversubscribed ||
                                    std::ranges::any_of(all_, &Connection::oversubscribed));
}

Connection* Connections::with(int32_t peer) {
  for (Connection& it : all_) {
    if (peer >= it.first_peer && peer < it.first_peer + it.size) return &it;
  }
  return nullptr;
}

// A communicator may outlive its connection and the engine, as MPI_Finalize frees none.
std::shared_ptr<void> Connections::token_for(Connection& connection) {
  connection.communicators++;
  return {nullptr, [id = connection.id](void*) {
            if (!Engine::running) return;
            for (Connection& it : Engine::running->connections.all_) {
              if (it.id == id && --it.communicators == 0) it.leave();
            }
          }};
}

void Connections::leave_all() {
  for (Connection& it : all_) it.leave();
  engine_.waiter.wait([&] { return all_.empty(); }, {});
}

void Connections::close(const std::string& id) {
  const auto found = std::ranges::find(all_, id, &Connection::id);
  if (found == all_.end()) return;
  engine_.waiter.interrupt_sleep();
  for (const Link* link : engine_.transport.links()) {
    if (with(link->peer) == &*found) engine_.count_traffic(*link);
  }
  all_.erase(found);
  share_processor();
}

}  // namespace smc

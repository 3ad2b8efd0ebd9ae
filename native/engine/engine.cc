#include "engine/engine.h"

#include <csignal>

#include "engine/diagnostics/waits.h"
#include "engine/dynamic/channel.h"
#include "engine/split.h"

namespace smc {
namespace {

// A callback of the user's may call MPI again, with the lock already held.
thread_local bool holds_lock = false;

// False if this thread has it already.
bool take_lock(Waiter& waiter) {
  if (std::exchange(holds_lock, true)) return false;
  waiter.gate.mutex.lock();
  return true;
}

// Finalizing may have let go of it already.
void release_lock() {
  if (std::exchange(holds_lock, false)) Engine::running->waiter.gate.mutex.unlock();
}

}  // namespace

Engine* Engine::running = nullptr;

Engine::Engine()
    : plan(agent.join()),
      transport(agent, wakeup, plan),
      runner(transport, agent, wakeup, plan),
      waiter(transport, runner, wakeup, plan),
      progress_thread(transport, waiter, plan.tuning),
      records_calls(plan.watch.calls),
      world(plan.rank, {range_of_peers(0, plan.size), {0}}),
      self(0, {range_of_peers(plan.rank, 1), {2}}),
      crash_reporter_(agent, waiter, plan.watch.on_crash) {
  runner.schedules.preload(world, plan.first_schedules);
}

Engine& Engine::start() {
  static bool started = false;
  if (std::exchange(started, true))
    throw std::runtime_error("this process has joined its job once already");
  const int64_t entered = now();
  running = new Engine;
  // A rank that exits with work pending must not have it done in memory that is being freed. A
  // child of the rank has no thread to stop.
  static const pid_t rank = getpid();
  std::atexit([] {
    if (running && getpid() == rank) running->progress_thread.halt();
  });
  const control::WatchPlan& watch = running->plan.watch;
  if (watch.wait_for_debugger) wait_for_debugger(running->agent);
  try {
    if (running->plan.first_rank > 0) running->parent = connect_to_parents(running->world);
  } catch (const Failure&) {
    // An error here would end the job, which is meant to outlive the sibling that has died.
    raise(SIGKILL);
  }
  if (!watch.ring_path.empty()) running->recorder_.emplace(*running, entered);
  return *running;
}

void Engine::stop_progress_thread() {
  release_lock();
  progress_thread.stop();
}

// The rank goes on moving messages meanwhile: others may still need what it has queued.
void Engine::finalize() {
  Engine& engine = *running;
  engine.stop_progress_thread();
  engine.waiter.threaded = engine.waiter.gate.locking = false;
  engine.leave_connections();
  if (!engine.agent.released()) engine.wait_for_all_ranks();
  if (recorder) recorder->finish();
  engine.agent.leave();
  delete std::exchange(running, nullptr);
}

void Engine::leave_connections() {
  if (connections.empty()) return;
  const EngineLock lock;
  waiter.current_call = "MPI_Finalize";
  std::fflush(nullptr);
  connections.leave_all();
}

void Engine::wait_for_all_ranks() {
  static CallSite site{"MPI_Finalize"};
  const Call call(*this, site);
  waiter.wait([&] { return !transport.busy(); }, {});
  transport.expect_hangups();
  std::fflush(nullptr);
  runner.multicasts.count_traffic();
  agent.tell(summary());
  waiter.wait_for_release();
}

// The answer means that the monitor hears of this before it hears of the rank's end.
void Engine::pause() {
  if (!agent.has_launcher()) return;
  transport.expect_hangups();
  agent.ask<control::Done>(control::Paused{packet_counts(transport)});
}

void Engine::resume() {
  transport.expect_hangups();
  if (agent.has_launcher()) agent.ask<control::Done>(control::Resumed{});
  agent.forget_release();
}

void Engine::count_traffic(const Link& link) {
  const int32_t rank = transport.job_rank(link.peer);
  if (!plan.reports_traffic || is_foreign(rank)) return;
  control::Traffic& traffic = traffic_[{rank, link.adapter.name}];
  traffic.peer = rank;
  traffic.adapter = link.adapter.name;
  traffic.bytes += link.bytes_sent();
  for (const Protocol& protocol : link.adapter.protocols) {
    const uint64_t messages = link.sent[protocol.index].messages;
    if (messages > 0) traffic.protocols.push_back({protocol.name, messages});
  }
  if (link.multicasts.messages > 0)
    traffic.protocols.push_back({"multicast", link.multicasts.messages});
}

// A rank with sessions may give several, each with all that the world's links have carried.
control::Finalizing Engine::summary() {
  control::Finalizing summary{.traffic = {}, .algorithms = runner.schedules.usage()};
  const auto of_closed_links = traffic_;
  for (const Link* link : transport.links()) count_traffic(*link);
  for (auto& [link, traffic] : std::exchange(traffic_, of_closed_links)) {
    if (!traffic.protocols.empty()) summary.traffic.push_back(std::move(traffic));
  }
  return summary;
}

void Engine::send(const Communicator& communicator, const Data& data, int32_t destination,
                  int32_t tag, SendMode mode) {
  if (mode != SendMode::kSynchronous &&
      transport.send_now(communicator.peer(destination), communicator.envelope_to(destination, tag),
                         data)) {
    return;
  }
  Request request;
  communicator.prepare_send(request, data, destination, tag);
  transport.send(request, mode);
  waiter.wait(request);
  require_no_failure(request);
}

void Engine::require_prospect(const Communicator& communicator, int32_t source) {
  Request wanted;
  communicator.prepare_receive(wanted, {}, source, kAny);
  wanted.outcome = transport.prospect_of(wanted);
  require_no_failure(wanted);
}

const Message& Engine::probe(const Communicator& communicator, int32_t source, int32_t tag) {
  Request wanted;
  communicator.prepare_receive(wanted, {}, source, tag);
  const Request* const only = &wanted;
  const Message* found;
  const auto has_come = [&] {
    found = transport.probe(wanted.envelope);
    if (!found && transport.has_faults()) require_prospect(communicator, source);
    return found != nullptr;
  };
  waiter.wait(has_come, {{&only, 1}});
  return *found;
}

void Call::enter(CallSite& site) {
  entered_ = true;
  locked_ = engine_.waiter.gate.locking && take_lock(engine_.waiter);
  engine_.waiter.gate.enter();
  if (locked_) Waiter::thread_call = site.name;
  recorded_ = engine_.records_calls && recorder->open(site, event_);
}

void Call::leave() {
  if (recorded_) recorder->close(event_);
  engine_.leave_gate();
  if (!locked_) return;
  Waiter::thread_call = "";
  release_lock();
}

void EngineLock::take() { locked_ = take_lock(Engine::running->waiter); }
void EngineLock::release() { release_lock(); }

}  // namespace smc

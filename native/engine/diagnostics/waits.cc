// Waiter: telling the agent of a long wait. core/diagnostics/waits.ts looks for deadlocks in it.
#include "engine/diagnostics/waits.h"

#include <dirent.h>

#include <set>

#include "engine/control/runs.h"
#include "engine/engine.h"

namespace smc {
namespace {

control::GroupInfo describe(const Communicator::Group& group) {
  if (!group.members) return {};
  return {control::runs_of(*job_ranks(group.members)),
          {group.contexts.begin(), group.contexts.end()}};
}

class WaitReport {
 public:
  explicit WaitReport(const Transport& transport) {
    waiting.busy = transport.busy() || Engine::running->connections.reach_other_jobs();
    waiting.round = transport.agent().wake_round();
    waiting.counters = packet_counts(transport);
  }

  control::ThreadWait& add_thread(const char* call, const Awaited& awaited) {
    waiting.threads.push_back({.call = call});
    for (const Request* request : awaited.requests) {
      if (!request || request->done) continue;
      if (request->kind == Request::Kind::kOther) {
        waiting.busy = true;
      } else if (request->kind == Request::Kind::kCollective) {
        for (const Request* message : request->collective->unfinished()) add(*message);
      } else if (request->kind != Request::Kind::kAgreement) {
        add(*request);
      }
      alternative_ += awaited.any;
    }
    alternative_++;
    return waiting.threads.back();
  }

  control::Waiting waiting;

 private:
  void add(const Request& message) {
    waiting.threads.back().messages.emplace_back(smc::describe(message)).alternative = alternative_;
    if (message.communicator && described_.insert(message.communicator).second) {
      auto& info = waiting.communicators.emplace_back(smc::describe(*message.communicator));
      // There may be one for each member, and a report has no use for them.
      info.local.contexts = info.remote.contexts = {};
    }
  }

  int32_t alternative_ = 0;
  std::set<const Communicator*> described_;
};

}  // namespace

std::vector<control::PacketCount> packet_counts(const Transport& transport) {
  std::map<int32_t, control::PacketCount> by_rank;
  for (const Link* link : transport.links()) {
    const int32_t rank = transport.job_rank(link->peer);
    if (link->severed || is_foreign(rank)) continue;
    control::PacketCount& count = by_rank[rank];
    count = {rank, count.sent + link->packets_sent, count.received + link->packets_received};
  }
  std::vector<control::PacketCount> counts;
  for (const auto& [rank, count] : by_rank) counts.push_back(count);
  return counts;
}

size_t count_threads() {
  const std::unique_ptr<DIR, int (*)(DIR*)> tasks(opendir("/proc/self/task"), closedir);
  size_t count = 0;
  while (const dirent* entry = tasks ? readdir(tasks.get()) : nullptr) {
    count += entry->d_name[0] != '.';
  }
  return count;
}

control::CommunicatorInfo describe(const Communicator& communicator) {
  return {communicator.name(), int32_t(communicator.context()), communicator.rank,
          describe(communicator.local), describe(communicator.remote)};
}

control::PendingMessage describe(const Request& message) {
  const bool receive = message.kind == Request::Kind::kReceive;
  const int32_t context = receive                ? message.envelope.context & ~1u
                          : message.communicator ? message.communicator->context()
                                                 : -1;
  return {.receive = receive,
          .collective = message.envelope.context % 2 == 1,
          .peer = Engine::running->transport.job_rank(message.peer),
          .context = context,
          .tag = message.envelope.tag,
          .bytes = message.data.bytes,
          .unready = message.kind == Request::Kind::kUnready ? int32_t(message.size) : 0};
}

void Waiter::publish(const Awaited& awaited, bool alone) {
  if (!armed_ || armed_by_thread_) return;
  WaitReport report(transport_);
  control::ThreadWait& thread = report.add_thread(current_call, awaited);
  if (script_stack) {
    thread.stack = script_stack();
  } else {
    thread.frames = Backtrace().callers();
  }
  report.waiting.busy |= !alone;
  transport_.agent().tell(report.waiting);
  published_ = true;
}

// A thread that is not asleep here could still send what the others wait for.
bool Waiter::publish_sleepers() {
  const bool all_asleep = sleepers_.size() + has_progress_thread == count_threads();
  if (published_ && !all_asleep) return false;
  WaitReport report(transport_);
  for (const SleepingThread* sleeper : sleepers_) {
    report.add_thread(sleeper->call, sleeper->awaited).frames = sleeper->backtrace.callers();
  }
  report.waiting.busy |= !all_asleep;
  transport_.agent().tell(report.waiting);
  published_ = true;
  return all_asleep;
}

}  // namespace smc

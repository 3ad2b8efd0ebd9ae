#include "engine/dynamic/failures.h"

#include "engine/control/runs.h"
#include "engine/engine.h"

namespace smc {
namespace {

std::string describe_failure(Outcome outcome, const Communicator* on) {
  if (outcome == Outcome::kRevoked) return "the communicator has been revoked";
  if (!on || on->failed.empty()) return "a rank that it needs has failed";
  constexpr size_t kMostNamed = 8;
  std::string list;
  for (size_t i = 0; i < std::min(on->failed.size(), kMostNamed); i++) {
    const int32_t number = on->failed[i];
    list += (i > 0 ? ", " : "") + (number < on->size()
                                       ? "rank " + std::to_string(number)
                                       : "remote rank " + std::to_string(number - on->size()));
  }
  if (on->failed.size() > kMostNamed) list += " and others";
  return list + " of the communicator " + (on->failed.size() > 1 ? "have" : "has") + " failed";
}

}  // namespace

std::vector<int32_t> failed_peers(const Communicator& on) {
  std::vector<int32_t> ranks;
  const int32_t first = on.inter() ? on.size() : 0;
  for (int32_t number : on.failed) {
    if (number >= first) ranks.push_back(number - first);
  }
  return ranks;
}

Failure::Failure(Outcome outcome, const Communicator* on)
    : runtime_error(describe_failure(outcome, on)), outcome(outcome) {
  if (on) ranks = failed_peers(*on);
}

void require_one_job(const Communicator& communicator) {
  if (std::ranges::any_of(communicator.roster().job_ranks, is_foreign))
    throw Refused("the communicator has ranks of another job, and this call works within one");
}

Failures::Failures(Engine& engine) : engine_(engine), transport_(engine.transport) {
  transport_.survives_loss = std::bind_front(&Failures::survives_loss, this);
}

void Failures::apply_to(Communicator& communicator) {
  for (int32_t job_rank : failed_) note_failure(communicator, job_rank);
  communicator.collectives_stopped = !communicator.failed.empty();
  if (revoked_early_.erase(communicator.context())) note_revocation(communicator);
}

void Failures::require_every_member(Communicator& communicator, const char* what) {
  communicator.shared_state = what;
  if (communicator.failed.empty()) return;
  const int32_t lost = transport_.job_rank(communicator.member(communicator.failed[0]).peer);
  const std::string whom =
      is_foreign(lost) ? "a rank of another job" : "rank " + std::to_string(lost);
  engine_.agent.abort(1, "cannot go on without " + whom + ", with which it shares " + what);
}

void Failures::note_failure(Communicator& communicator, int32_t job_rank) {
  for (int32_t number = 0; number < communicator.size() + communicator.remote.size(); number++) {
    if (transport_.job_rank(communicator.member(number).peer) != job_rank) continue;
    communicator.failed.push_back(number);
    if (!communicator.revoked()) communicator.fault = Outcome::kRankFailed;
    if (communicator.shared_state) require_every_member(communicator, communicator.shared_state);
  }
}

void Failures::hear_of(const control::Failed& news) {
  // What the ranks sent before they died still counts.
  constexpr int kMostPolls = 1024;
  for (int polls = 0; polls < kMostPolls && transport_.progress(); polls++) continue;
  for (int32_t job_rank : news.ranks) {
    if (!transport_.sever(job_rank)) continue;
    failed_.push_back(job_rank);
    for (Communicator* it : Communicator::all()) note_failure(*it, job_rank);
  }
  if (failed_.empty()) return;
  for (Communicator* it : Communicator::all())
    it->collectives_stopped |= news.again && !it->failed.empty();
  stop_hopeless_operations();
}

void Failures::revoke(Communicator& communicator) {
  if (communicator.revoked()) return;
  require_one_job(communicator);
  const Communicator::Roster roster = communicator.roster();
  engine_.agent.tell(
      control::Revoke{control::runs_of(roster.job_ranks), control::runs_of(roster.contexts)});
  note_revocation(communicator);
  engine_.waiter.tasks.schedule(*this);
  engine_.waiter.progress();
}

void Failures::hear_of(const control::Revoked& news) {
  const std::vector<Communicator*>& all = Communicator::all();
  const auto found = std::ranges::find(all, uint32_t(news.context), &Communicator::context);
  if (found == all.end()) return void(revoked_early_.insert(news.context));
  note_revocation(**found);
  stop_hopeless_operations();
}

// With it go the communicators that the library has made of it for its own messages.
void Failures::note_revocation(Communicator& revoked) {
  for (Communicator* it : Communicator::all()) {
    const uint32_t context = it->context() & INT32_MAX;
    if (context != revoked.context() && !(revoked.inter() && context == revoked.context() + 2))
      continue;
    it->fault = Outcome::kRevoked;
    it->collectives_stopped = true;
    if (it->on_revoked) it->on_revoked();
  }
}

void Failures::stop_hopeless_operations() {
  engine_.runner.stop_hopeless();
  transport_.stop_hopeless();
}

// This runs inside a device, so all that it does to links waits for the next progress.
bool Failures::survives_loss(const Adapter& adapter, int32_t peer, const std::string& loss) {
  Connection* const connection = engine_.connections.with(adapter.first_peer);
  if (connection && connection->leaving()) return connection->hurry(), true;
  if (peer < 0) return false;
  const int32_t job_rank = transport_.job_rank(peer);
  if (!is_foreign(job_rank) && !(connection ? connection->survivable : engine_.plan.survive))
    return false;
  if (transport_.is_severed(peer) || !reported_.insert(job_rank).second) return true;
  if (is_foreign(job_rank)) {
    cut_off_.push_back(job_rank);
    engine_.waiter.tasks.schedule(*this);
  } else {
    engine_.agent.tell(control::LinkLost{loss, job_rank});
  }
  return true;
}

void Failures::run() {
  if (cut_off_.empty()) return stop_hopeless_operations();
  hear_of(control::Failed{std::exchange(cut_off_, {}), true});
}

}  // namespace smc

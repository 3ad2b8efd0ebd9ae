#include "engine/dynamic/agreement.h"

#include "engine/control/runs.h"
#include "engine/engine.h"
#include "engine/split.h"

namespace smc {

void Agreement::start_with(int32_t flag) {
  require_one_job(on_);
  Engine& engine = *Engine::running;
  const Communicator::Roster roster = on_.roster();
  control::Agree agree{.members = control::runs_of(roster.job_ranks),
                       .context = roster.contexts[0],
                       .sequence = int32_t(on_.agreements_started++ & INT32_MAX),
                       .value = flag};
  for (int32_t number : std::span(on_.failed).first(on_.acknowledged))
    agree.acknowledged.push_back(engine.transport.job_rank(on_.member(number).peer));
  question_.request.kind = Request::Kind::kAgreement;
  question_.request.communicator = &on_;
  engine.news.post(question_, std::move(agree));
}

void Agreement::start_shrinking() { start_with(Engine::running->new_context_pair()); }

Communicator::Group Agreement::answers_of(const Communicator::Group& group) const {
  const control::Reply& reply = question_.reply;
  const std::set<int32_t> failed(reply.ranks.begin(), reply.ranks.end());
  std::vector<control::Run> runs;
  for (auto it = reply.numbers.begin(); reply.numbers.end() - it >= 4; it += 4)
    runs.push_back({it[0], it[1], it[2], it[3]});
  const std::vector<int32_t> values = control::from_runs(runs);
  const size_t first = &group == on_.both_groups()[0] ? 0 : on_.both_groups()[0]->size();
  auto members = std::make_shared<std::vector<int32_t>>();
  std::vector<uint32_t> numbers;
  for (int32_t rank = 0; rank < group.size(); rank++) {
    const int32_t peer = (*group.members)[rank];
    if (failed.contains(Engine::running->transport.job_rank(peer))) continue;
    members->push_back(peer);
    numbers.push_back(values.at(first + rank));
  }
  return {members, numbers};
}

int32_t Agreement::flag() const {
  uint32_t all = ~0u;
  for (uint32_t flag : answers_of(on_.peers()).contexts) all &= flag;
  return all;
}

std::unique_ptr<Communicator> Agreement::survivors() const {
  if (!on_.inter()) return communicator_of(answers_of(on_.local));
  Communicator::Group remote = answers_of(on_.remote);
  return remote.size() > 0 ? communicator_of(answers_of(on_.local), std::move(remote)) : nullptr;
}

}  // namespace smc

#include "engine/collective/runner.h"

#include <set>

#include "engine/diagnostics/recorder.h"

namespace smc {
namespace {

using control::Operand;
using control::Step;
using control::StepKind;

const Layout kByte(1);

// Where part `index` of `parts` starts in `total` units.
int64_t boundary(int64_t total, int32_t index, int32_t parts) {
  return total / parts * index + total % parts * index / parts;
}

// The size that picks the algorithm. Every member must come to the same one without a message.
uint64_t agreed_bytes(const Collective& it) {
  const CollectiveCall& call = it.call;
  if (it.communicator.inter() || !control::kSizesAgree[static_cast<int>(call.operation)]) return 0;
  if (!call.output.each.empty()) return call.output.mean_bytes();
  if (!call.input.each.empty()) return call.input.mean_bytes();
  return it.block_bytes();
}

}  // namespace

const Blocks& Runner::buffer(const Collective& it, int32_t id) {
  return id == 0 ? it.call.input : id == 1 ? it.call.output : it.scratch_buffers[id - 2];
}

[[gnu::always_inline]] inline Block Runner::elements(const Collective& it, const Operand& operand) {
  const Blocks& blocks = buffer(it, std::max(operand.buffer, 0));
  // With one result, and that made of plain values, the usual case stays in registers.
  std::byte* base = nullptr;
  int64_t count = 0;
  const Layout* element = &kByte;
  if (operand.count > 0) {
    const bool even = blocks.each.empty() && blocks.first.element;
    if (even) {
      element = blocks.first.element;
      base = displaced(blocks.first.base, operand.first * blocks.first.count * element->extent());
      count = operand.count * blocks.first.count;
    } else {
      const Block joined = blocks.range(operand.first, operand.count);
      base = joined.base, count = joined.count, element = joined.element;
    }
    if (operand.parts > 1 && it.call.reduction) {
      const int64_t from = boundary(count, operand.from, operand.parts);
      base = displaced(base, from * element->extent());
      count = boundary(count, operand.to, operand.parts) - from;
    }
  }
  return {base, count, element};
}

// Outside reductions, members may describe the same bytes with different datatypes. So parts are
// cut from the packed form, at whole cache lines.
[[gnu::always_inline]] inline Data Runner::data(const Collective& it, const Operand& operand) {
  const Data whole = elements(it, operand).data();
  uint64_t from = 0, end = whole.bytes;
  if (operand.parts > 1 && !it.call.reduction) {
    const auto cut = [&](int32_t index) {
      return std::min<uint64_t>(whole.bytes,
                                boundary((whole.bytes + 63) / 64, index, operand.parts) * 64);
    };
    from = cut(operand.from), end = cut(operand.to);
  }
  return whole.slice(from, end - from);
}

std::vector<const Request*> Collective::unfinished() const {
  if (multicast && multicast->users.front() != this) return multicast->users.front()->unfinished();
  std::vector<const Request*> requests;
  for (const Exchange* it = exchanges.empty() ? nullptr : &exchanges.front(); it; it = it->next) {
    if (!it->request.done) requests.push_back(&it->request);
  }
  return requests;
}

bool Collective::sends_left() const {
  for (const Exchange* it = &exchanges.front(); it; it = it->next) {
    if (it->request.kind == Request::Kind::kSend && !it->request.done) return true;
  }
  return false;
}

void Runner::start(Collective& it, Order order) {
  if (recorder) [[unlikely]]
    recorder->collective_begins(it, agreed_bytes(it));
  const CollectiveCall& call = it.call;
  const bool commutative = !call.reduction || call.reduction->commutative;
  it.schedule = &schedules.find(
      it.communicator, {call.operation, commutative, call.in_place, call.root, agreed_bytes(it)});
  it.schedule->users++;
  it.request.kind = Request::Kind::kCollective;
  it.request.communicator = &it.communicator;
  it.request.collective = &it;
  it.request.done = false;
  it.request.outcome = it.communicator.fault;
  it.runner = this;
  it.rounds.start(*it.schedule);
  uint32_t number = it.communicator.collectives_started++;
  if (order == Order::kInTurn) number -= it.communicator.started_aside;
  if (order == Order::kAside) number = it.communicator.started_aside++;
  it.tag = (number ^ static_cast<uint32_t>(order)) & INT32_MAX;
  if (!it.schedule->scratch.empty()) make_scratch_buffers(it);
  it.round_mark = it.scratch.mark();
  transport_.begin(it.request);
  const std::vector<int32_t>& on_host = it.schedule->multicast_ranks;
  it.multicast = order != Order::kPlaced && !on_host.empty()
                     ? multicasts.of(it.communicator, order == Order::kAside, on_host)
                     : nullptr;
  if (!it.multicast || multicasts.enter(*it.multicast, it)) advance(it, UserCode::kRun);
}

bool Runner::run_ready(UserCode user_code) {
  bool moved = false;
  Queue<Collective> left;
  while (!ready_.empty()) {
    Collective& it = ready_.pop();
    if (user_code == UserCode::kLeft && it.call.reduction && !it.call.reduction->kernel) {
      left.push(it);
    } else {
      advance(it, user_code);
      moved = true;
    }
  }
  ready_ = left;
  if (later_.empty()) return moved;
  for (Later& later : std::exchange(later_, {})) {
    if (user_code != UserCode::kRun && later.has_user_code) {
      later_.push_back(std::move(later));
    } else {
      transport_.count_work(-1);
      later.work();
      moved = true;
    }
  }
  return moved;
}

void Runner::advance(Collective& it, UserCode user_code) {
  it.unlocks = user_code == UserCode::kUnlocked;
  for (;;) {
    end_round(it);
    if (it.rounds.done()) break;
    if (it.communicator.fault != Outcome::kSuccess) [[unlikely]] {
      if (it.communicator.collectives_stopped) it.request.outcome = it.communicator.fault;
      if (has_failed(it.request.outcome)) break;
    }
    // The extra count keeps messages that finish at once from ending the round early.
    it.pending = 1;
    begin_round(it);
    if (it.multicast && it.pending > 1) it.multicast->progress();
    if (it.communicator.fault != Outcome::kSuccess) [[unlikely]]
      stop_if_hopeless(it);
    if (--it.pending > 0) return transport_.discount_absence();
  }
  if (Multicast* group = std::exchange(it.multicast, nullptr)) {
    if (Collective* next = multicasts.leave(*group)) ready_.push(*next);
  }
  it.schedule->users--;
  it.scratch_buffers.clear();
  it.scratch.release(cache_, {});
  transport_.complete(it.request);
}

void Runner::stop_hopeless() {
  std::set<Collective*> running;
  for (uint32_t id = 0; id < exchanges_.capacity(); id++) {
    if (const Exchange* it = exchanges_.find(id))
      running.insert(static_cast<Collective*>(it->request.owner));
  }
  for (Collective* it : running) stop_if_hopeless(*it);
}

void Runner::stop_if_hopeless(Collective& it) {
  const Outcome fault = it.communicator.fault;
  if (fault == Outcome::kSuccess || it.exchanges.empty()) return;
  bool hopeless = it.communicator.collectives_stopped;
  for (const Exchange* each = &it.exchanges.front(); each; each = each->next) {
    const Request& message = each->request;
    hopeless |= has_failed(message.done ? message.outcome : transport_.prospect_of(message));
  }
  if (!hopeless) return;
  if (it.multicast) it.multicast->stop(fault);
  for (Exchange* each = &it.exchanges.front(); each; each = each->next)
    transport_.stop(each->request, fault);
}

void Runner::begin_round(Collective& it) {
  for (const Step* next = it.rounds.next();; next++) {
    const Step& step = *next;
    switch (step.kind) {
      case StepKind::kSend: send(it, step, step.peer); break;
      case StepKind::kPublish: publish(it, step); break;
      case StepKind::kReceive:
      case StepKind::kReduce: receive(it, step); break;
      case StepKind::kCopy: {
        const Data from = data(it, step.left), to = data(it, step.target);
        copy(from, to);
        if (from.bytes > to.bytes && it.request.outcome != Outcome::kTruncated) {
          it.request.outcome = Outcome::kTruncated;
          it.request.peer = it.communicator.own_peer();
          it.request.size = from.bytes;
          it.request.data.bytes = to.bytes;
        }
        break;
      }
      case StepKind::kCombine:
        combine(it, elements(it, step.target), elements(it, step.left), elements(it, step.right));
        break;
    }
    if (step.ends_round) return;
  }
}

// Staged data is reduced in the order of the steps, so the result doesn't depend on timing.
void Runner::end_round(Collective& it) {
  while (!it.exchanges.empty()) {
    Exchange& exchange = it.exchanges.pop();
    const Request& message = exchange.request;
    if (has_failed(std::max(message.outcome, it.request.outcome))) [[unlikely]] {
      it.request.outcome = std::max(message.outcome, it.request.outcome);
    } else if (message.size != message.data.bytes && it.request.outcome != Outcome::kTruncated) {
      it.request.outcome =
          message.size > message.data.bytes ? Outcome::kTruncated : Outcome::kShort;
      it.request.peer = message.peer;
      it.request.size = message.size;
      it.request.data.bytes = message.data.bytes;
    } else if (exchange.staged.element) {
      const Step& step = *exchange.step;
      const Block own = elements(it, step.left);
      combine(it, elements(it, step.target), step.incoming_first ? exchange.staged : own,
              step.incoming_first ? own : exchange.staged);
    }
    exchanges_.destroy(exchange);
  }
  it.scratch.release(cache_, it.round_mark);
}

Runner::Exchange& Runner::add_exchange(Collective& it, const Step& step) {
  Exchange& exchange = exchanges_.make();
  exchange.step = &step;
  exchange.request.communicator = &it.communicator;
  exchange.request.owner = &it;
  exchange.request.on_done = [](Request& message) {
    Collective& waiting = *static_cast<Collective*>(message.owner);
    if (--waiting.pending == 0) waiting.runner->ready_.push(waiting);
  };
  it.pending++;
  it.exchanges.push(exchange);
  return exchange;
}

// Collective messages name their source by its shared number, which is unique across both groups.
void Runner::send(Collective& it, const Step& step, int32_t member) {
  const Communicator& communicator = it.communicator;
  const auto [peer, context] = communicator.member(member);
  const Envelope envelope{context + 1, communicator.shared_number(communicator.own_peer()), it.tag};
  const Data outgoing = data(it, step.left);
  if (transport_.send_now(peer, envelope, outgoing)) return;
  Request& request = add_exchange(it, step).request;
  request.kind = Request::Kind::kSend;
  request.envelope = envelope;
  request.peer = peer;
  request.data = outgoing;
  transport_.send(request, SendMode::kStandard);
}

void Runner::publish(Collective& it, const Step& step) {
  const Communicator& communicator = it.communicator;
  if (!it.multicast) {
    // From the next rank on, so that all do not turn to the same one at once.
    const std::vector<int32_t>& ranks = it.schedule->multicast_ranks;
    for (size_t i = 1; i < ranks.size(); i++)
      send(it, step, ranks[(step.multicast_member + i) % ranks.size()]);
    return;
  }
  const Envelope envelope{communicator.context() + 1, communicator.member(communicator.rank).peer,
                          it.tag};
  const Data outgoing = data(it, step.left);
  if (it.multicast->publish_now(envelope, outgoing)) return;
  Request& request = add_exchange(it, step).request;
  request.kind = Request::Kind::kSend;
  request.envelope = envelope;
  request.data = outgoing;
  it.multicast->publish(request);
}

// The short way for a small block that has come, or soon does, while the round has no exchange.
bool Runner::read_now(Collective& it, const Step& step) {
  const Data target = data(it, step.target);
  const auto read = [&](auto take) {
    return it.multicast->read_now(step.multicast_member, it.tag, target.bytes, it.read_polls, take);
  };
  if (step.kind == StepKind::kReceive)
    return read([&](const std::byte* block) { target.unpack(0, target.bytes, block); });
  const Kernel kernel = it.call.reduction->kernel;
  const Block own = elements(it, step.left);
  return kernel && !step.staged && own.element->size() == own.element->extent() &&
         read([&](const std::byte* block) {
           kernel(target.base, step.incoming_first ? block : own.base,
                  step.incoming_first ? own.base : block, own.count);
         });
}

void Runner::receive(Collective& it, const Step& step) {
  if (it.multicast && step.multicast_member >= 0 && it.exchanges.empty() && read_now(it, step))
    return;
  Exchange& exchange = add_exchange(it, step);
  Request& request = exchange.request;
  request.kind = Request::Kind::kReceive;
  request.peer = it.communicator.member(step.peer).peer;
  request.envelope = {it.communicator.context() + 1, it.communicator.shared_number(request.peer),
                      it.tag};
  if (step.kind == StepKind::kReceive) {
    request.data.assign(data(it, step.target));
  } else {
    const Block target = elements(it, step.target);
    const Layout& element = *target.element;
    const Kernel kernel = it.call.reduction->kernel;
    const bool sending = step.after_sends && it.sends_left();
    if (kernel && !step.staged && !sending && element.size() == element.extent()) {
      request.data.assign(target.data());
      request.fold = {kernel, elements(it, step.left).base, static_cast<uint32_t>(element.size()),
                      step.incoming_first};
    } else {
      exchange.staged = allocate_like(it, target);
      request.data = exchange.staged.data();
    }
  }
  if (it.multicast && step.multicast_member >= 0)
    return it.multicast->read(request, step.multicast_member);
  transport_.receive(request);
}

void Runner::combine(Collective& it, const Block& out, const Block& left, const Block& right) {
  if (out.count == 0) return;
  const Reduction& reduction = *it.call.reduction;
  if (reduction.kernel) return reduction.kernel(out.base, left.base, right.base, out.count);
  // The user's function overwrites its right operand, which must not be the left one's memory.
  const Block result = out.base == left.base ? allocate_like(it, out) : out;
  copy(right.data(), result.data());
  if (it.unlocks) engine_lock->unlock();
  reduction.user(left.base, result.base, out.count);
  if (it.unlocks) engine_lock->lock();
  copy(result.data(), out.data());
}

// For reductions scratch has the layout of the data, which the arithmetic expects; else it is
// packed.
Block Runner::allocate_like(Collective& it, const Block& model) {
  if (!it.call.reduction) {
    return {it.scratch.allocate(cache_, model.bytes()), static_cast<int64_t>(model.bytes()),
            &kByte};
  }
  const Layout& element = *model.element;
  const int64_t reach = std::max<int64_t>(model.count - 1, 0) * element.extent();
  const int64_t lowest =
      (element.first_byte() + std::min<int64_t>(reach, 0)) & -int64_t{ScratchCache::kAlignment};
  const int64_t end = element.end_byte() + std::max<int64_t>(reach, 0);
  return {displaced(it.scratch.allocate(cache_, end - lowest), -lowest), model.count, &element};
}

void Runner::make_scratch_buffers(Collective& it) {
  for (const control::ScratchPlan& plan : it.schedule->scratch) {
    // The model may be an earlier scratch buffer, which must not move while this one is added.
    it.scratch_buffers.reserve(it.schedule->scratch.size());
    const Blocks& model = buffer(it, plan.like);
    const auto as_scratch = [&](Block block) {
      return it.call.reduction ? block
                               : Block{nullptr, static_cast<int64_t>(block.bytes()), &kByte};
    };
    if (model.each.empty()) {
      const Block one = as_scratch(model.first);
      const Block all =
          allocate_like(it, {nullptr, one.count * plan.count * plan.repeat, one.element});
      it.scratch_buffers.emplace_back(all.base, one.count, *one.element);
      continue;
    }
    std::vector<Block> each;
    int64_t total = 0;
    for (int32_t i = 0; i < plan.count * plan.repeat; i++) {
      total += each.emplace_back(as_scratch(model.each[plan.first + i % plan.count])).count;
    }
    const Block all = allocate_like(it, {nullptr, total, as_scratch(model.range(0, 0)).element});
    int64_t at = 0;
    for (Block& block : each) {
      block = all.elements(at, at + block.count);
      at += block.count;
    }
    it.scratch_buffers.push_back(each.empty() ? Blocks(nullptr, 0, kByte)
                                              : Blocks(std::move(each)));
  }
}

}  // namespace smc

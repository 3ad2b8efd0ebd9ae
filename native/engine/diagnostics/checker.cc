#include "engine/diagnostics/checker.h"

#include "engine/diagnostics/recorder.h"
#include "engine/engine.h"

namespace smc {
namespace {

using control::BlockCount;

// What a collective gives, or what it takes.
class CollectiveSide {
 public:
  CollectiveSide(const Collective& it, bool gives) : on_(it.communicator), gives_(gives) {
    const CollectiveCall& call = it.call;
    // The root of a broadcast gives the buffer that the others take.
    const bool swapped = call.operation == Operation::kBcast && call.root == on_.rank;
    const bool is_input = gives != swapped;
    blocks_ = is_input ? &call.input : &call.output;
    const BlockCount* counts = control::kBlockCounts[int(call.operation)];
    among_neighbors_ = counts[1] == BlockCount::kSources;
    single_ = counts[!is_input] == BlockCount::kOne;
    count_ = !blocks_->each.empty()    ? blocks_->each.size()
             : !blocks_->first.element ? 0
             : single_                 ? 1
             : among_neighbors_        ? neighbors().size()
             : call.reduction          ? on_.size()
                                       : on_.peers().size();
    // The library's own collectives are on bytes of its own.
    if (count_ > 0 && block(0).element->signature == 0) count_ = 0;
  }

  // Nothing is moved to or from the place of a neighbour that is nobody.
  BuffersInUse::Buffers buffers() const {
    BuffersInUse::Buffers all;
    for (int32_t i = 0; i < count_; i++) {
      if (!among_neighbors_ || single_ || neighbors()[i] >= 0) all.push_back(block(i).data());
    }
    return all;
  }

  std::vector<Event> events() const {
    if (count_ == 0) return {};
    if (among_neighbors_) return edges();
    if (blocks_->each.empty()) return {event(block(0), kAny, 0)};
    std::vector<Event> all;
    for (int32_t i = 0; i < count_; i++) all.push_back(event(block(i), i, 0));
    return all;
  }

 private:
  const std::vector<int32_t>& neighbors() const { return gives_ ? on_.destinations : on_.sources; }
  Block block(int32_t index) const { return blocks_->range(single_ ? 0 : index, 1); }

  // Two ranks may have several edges. A graph pairs them in order, and a grid by direction.
  std::vector<Event> edges() const {
    std::vector<Event> all;
    std::unordered_map<int32_t, int32_t> earlier;
    for (int32_t i = 0; i < std::ssize(neighbors()); i++) {
      const int32_t peer = neighbors()[i];
      const int32_t edge = !on_.cartesian ? earlier[peer]++ : gives_ ? i : i ^ 1;
      if (peer >= 0) all.push_back(event(block(i), peer, edge));
    }
    return all;
  }

  Event event(const Block& block, int32_t peer, int32_t edge) const {
    return {.bytes = double(block.bytes()),
            .peer = peer,
            .tag = edge,
            .element_bytes = block.element->signature,
            .kind = gives_ ? Event::Kind::kGiven : Event::Kind::kTaken};
  }

  const Communicator& on_;
  const bool gives_;
  const Blocks* blocks_;
  bool among_neighbors_, single_;
  int32_t count_;
};

control::BufferUse use_of(const Request& message) {
  return {.call = Recorder::call_name(),
          .context = int32_t(message.communicator->context()),
          .collective = false,
          .peer = Engine::running->transport.job_rank(message.peer),
          .tag = message.envelope.tag,
          .bytes = message.data.bytes};
}

control::BufferUse use_of(const Collective& it, const BuffersInUse::Buffers& buffers) {
  control::BufferUse use{
      Recorder::call_name(), int32_t(it.communicator.context()), true, kAny, kAny, 0};
  for (const Data& data : buffers) use.bytes += data.bytes;
  return use;
}

// The first rank of an exclusive scan takes nothing, whatever it names.
BuffersInUse::Buffers written_by(const Collective& it) {
  if (it.call.operation == Operation::kExscan && it.communicator.rank == 0) return {};
  return CollectiveSide(it, false).buffers();
}

}  // namespace

Checker* checker = nullptr;

Checker::Checker(Recorder& recorder) : recorder_(recorder) { checker = this; }
Checker::~Checker() { checker = nullptr; }

uint32_t Checker::number(const control::DatatypeInfo& type) {
  control::Writer key;
  key(type);
  const auto [place, added] = numbers_.try_emplace(std::move(key.bytes), numbers_.size() + 1);
  if (added) recorder_.tell_in_order(control::DatatypeMade{type});
  return place->second;
}

void Checker::sends(const Envelope& envelope, const Layout& element) {
  next_envelope_ = envelope;
  next_send_ = {Recorder::call_number(), element.signature};
}

void Checker::sends(const Request& send, const Layout& element) {
  sends(send.envelope, element);
  buffers_.add_send(send, use_of(send), {send.data});
}

void Checker::receives(const Request& receive, const Layout& element) {
  unmatched_[&receive] = {Recorder::call_number(), element.signature};
  const control::BufferUse use = use_of(receive);
  if (is_apart(use, {receive.data})) buffers_.add_receive(receive, use, {receive.data});
}

Checker::Typed Checker::take_send(const Envelope& envelope) {
  return envelope == next_envelope_ ? std::exchange(next_send_, {}) : Typed{};
}

Checker::Typed Checker::take_receive(const Request& receive) {
  const auto found = unmatched_.extract(&receive);
  return found ? found.mapped() : Typed{};
}

void Checker::begins(const Collective& it) {
  for (const bool gives : {true, false}) {
    for (const Event& event : CollectiveSide(it, gives).events()) recorder_.append(event);
  }
  const BuffersInUse::Buffers written = written_by(it);
  is_apart(use_of(it, written), written);
}

// In place, what is given is also written to.
void Checker::holds(const Collective& it) {
  const bool writes_input = it.call.in_place && it.call.operation == Operation::kReduceScatter;
  const BuffersInUse::Buffers read = CollectiveSide(it, true).buffers(), written = written_by(it);
  if (!writes_input) buffers_.add_send(it.request, use_of(it, read), read);
  if (!reported_) buffers_.add_receive(it.request, use_of(it, written), written);
}

void Checker::ends(const Request& request) {
  unmatched_.erase(&request);
  if (const auto changed = buffers_.release(request)) report({*changed});
}

bool Checker::is_apart(const control::BufferUse& use, const BuffersInUse::Buffers& buffers) {
  const control::BufferUse* earlier = buffers_.overlapping(buffers);
  if (earlier) report({*earlier, use});
  return !earlier;
}

// What follows the first fault is likely to be its echo.
void Checker::report(std::vector<control::BufferUse> uses) {
  if (!std::exchange(reported_, true))
    recorder_.tell_in_order(control::BufferMisused{std::move(uses)});
}

}  // namespace smc

#include "engine/diagnostics/recorder.h"

#include <sys/resource.h>

#include "engine/diagnostics/quick_clock.h"
#include "engine/diagnostics/waits.h"
#include "engine/engine.h"

namespace smc {
namespace {

using Kind = Event::Kind;

// An event loop that stays away for longer than this has run some of the program.
constexpr double kLongestPollingGap = 200'000;  // nanoseconds
constexpr int kOperators = static_cast<int>(Operator::kMaxloc) + 1;
constexpr int kScalars = static_cast<int>(Scalar::kComplexHalf) + 1;

struct ThreadState {
  Event* call = nullptr;  // the outermost one that is open
  const char* call_name = "";
  bool barrier_first = false, in_barrier = false;
  int32_t number = -1;
};
thread_local ThreadState this_thread;

QuickClock quick_clock;

// The times of messages are compared between ranks, so with them every time has to be exact.
double time_for(const control::WatchPlan& plan) {
  return plan.message_times ? now() : quick_clock.read();
}

bool has_root(Operation operation) {
  using enum Operation;
  return std::ranges::count(std::array{kBcast, kReduce, kGather, kGatherv, kScatter, kScatterv},
                            operation);
}

// False for a call that only uses the operation, as MPI_Comm_split does. The last letter may
// differ, as in MPI_Alltoallw.
bool is_call_for(Operation operation, std::string_view call) {
  return std::ranges::any_of(control::kCallNames[int(operation)], [&](std::string_view name) {
    return call.starts_with(name.substr(0, name.size() - 1));
  });
}

// A kernel says which operator and type it is for, whatever language asked for it.
void identify_reduction(const Reduction& reduction, Event& event) {
  static const auto kernels = [] {
    std::unordered_map<Kernel, std::pair<uint8_t, uint8_t>> all;
    for (int op = 0; op < kOperators; op++) {
      for (int scalar = 0; scalar < kScalars; scalar++) {
        all.try_emplace(find_kernel(Operator(op), Scalar(scalar)), op + 1, scalar + 1);
      }
    }
    all.erase(nullptr);
    return all;
  }();
  const auto found = kernels.find(reduction.kernel);
  std::tie(event.reduction, event.scalar) =
      found == kernels.end() ? std::pair<uint8_t, uint8_t>(kOperators + 1, 0) : found->second;
}

// What this rank gives, or else takes: one block, or all of them where they differ.
void measure(const CollectiveCall& call, Event& event) {
  const bool one_input = call.input.each.empty() && call.input.first.element;
  const bool one_output = call.output.each.empty() && call.output.first.element;
  const Blocks& blocks = one_input                               ? call.input
                         : one_output || call.input.each.empty() ? call.output
                                                                 : call.input;
  const Layout* element = blocks.each.empty() ? blocks.first.element : blocks.each[0].element;
  if (!element || call.operation == Operation::kBarrier) return;
  event.element_bytes = element->size();
  event.bytes = blocks.first.bytes();
  for (const Block& block : blocks.each) event.bytes += block.bytes();
}

// A record costs about as much as two exact readings of the clock.
int32_t cost_of_a_record() {
  constexpr int kReadings = 16;
  int64_t least = INT32_MAX;
  for (int round = 0; round < 4; round++) {
    const int64_t start = now();
    for (int i = 1; i < kReadings; i++) now();
    least = std::min(least, now() - start);
  }
  return 2 * least / kReadings;
}

uint64_t microseconds(const timeval& time) { return time.tv_sec * 1'000'000 + time.tv_usec; }

}  // namespace

Recorder* recorder = nullptr;

Recorder::Recorder(Engine& engine, int64_t entered)
    : plan(engine.plan.watch), engine_(engine), agent_(engine.agent), ring_(plan) {
  recorder = this;
  if (plan.checks) checker_.emplace(*this);
  this_thread.number = threads_++;
  tell_in_order(control::RecordingBegan{cost_of_a_record()});
  communicator_made(engine.world);
  communicator_made(engine.self);
  if (engine.parent) communicator_made(*engine.parent);
  const uint32_t name = number("MPI_Init");
  append({.start = double(entered), .end = time_for(plan), .name = name});
}

Recorder::~Recorder() { recorder = nullptr; }

const char* Recorder::call_name() { return this_thread.call_name; }
uint32_t Recorder::call_number() { return this_thread.call ? this_thread.call->name : 0; }

uint32_t Recorder::number(const std::string& name) {
  tell_in_order(control::NameGiven{name});
  return ++names_;
}

void Recorder::identify(CallSite& site) {
  std::string name = site.name;
  if (name.ends_with("_c")) name.resize(name.size() - 2);  // the large-count form
  site.number = number(name);
  site.barrier_first = std::ranges::count(plan.barrier_before, name);
}

bool Recorder::open(CallSite& site, Event& event) {
  ThreadState& thread = this_thread;
  if (thread.call) return false;
  if (polling_.start != 0) end_polling();
  if (site.number == 0) identify(site);
  if (thread.number < 0) thread.number = threads_++;
  thread.call = &event;
  thread.call_name = site.name;
  thread.barrier_first = site.barrier_first;
  event = {.start = time_for(plan), .name = site.number, .thread = uint16_t(thread.number)};
  return true;
}

void Recorder::close(Event& event) {
  this_thread.call = nullptr;
  event.end = time_for(plan);
  append(event);
}

void Recorder::message(Kind kind, int32_t peer, const Envelope& envelope, uint64_t bytes,
                       Mechanism mechanism, Checker::Typed typed) {
  if (envelope.context % 2 == 1 && this_thread.in_barrier) return;
  // A profile has only one end of a message between two jobs.
  if (is_foreign(peer = engine_.transport.job_rank(peer))) return;
  append({.start = plan.message_times ? double(now()) : 0,
          .bytes = double(bytes),
          .peer = peer,
          .tag = envelope.tag,
          .context = int32_t(envelope.context),
          .element_bytes = typed.signature,
          .name = typed.call,
          .kind = kind,
          .mechanism = uint8_t(mechanism)});
}

// The receiver may yet decline a rendezvous's protocol, so all of those count alike.
void Recorder::matched(const Request& receive, const Link* link, const Envelope& envelope,
                       uint64_t bytes, uint8_t protocol) {
  if (!plan.messages) return;
  const Mechanism mechanism =
      link ? std::min(link->adapter.protocols[protocol].mechanism, Mechanism::kTransporter)
           : Mechanism::kInline;
  message(Kind::kMatched, receive.peer, envelope, bytes, mechanism,
          checker_ ? checker_->take_receive(receive) : Checker::Typed{});
}

void Recorder::received(const Request& receive) {
  if (checker_) checker_->ends(receive);
  Event* call = this_thread.call;
  if (!call || receive.kind != Request::Kind::kReceive) return;
  call->peer = receive.envelope.source;
  call->tag = receive.envelope.tag;
  call->bytes = receive.received_bytes();
}

void Recorder::cancelled(const Request& send) {
  if (plan.messages) message(Kind::kCancelled, send.peer, send.envelope, send.size, {});
  // The profiler has to hear of this before it hears of what the receiver gets instead.
  if (checker_) agent_.ask<control::Done>(control::EventsFull{});
}

void Recorder::collective_begins(const Collective& it, uint64_t bytes) {
  if (std::exchange(skips_collective_, false)) return;
  ThreadState& thread = this_thread;
  // The upper half of the contexts is the library's own.
  if (thread.in_barrier || int32_t(it.communicator.context()) < 0) return;
  Event begun{.context = int32_t(it.communicator.context()),
              .collective = int32_t(it.communicator.collectives_started & INT32_MAX),
              .name = call_number(),
              .kind = Kind::kCollective,
              .operation = uint8_t(it.call.operation)};
  if (has_root(it.call.operation)) begun.peer = it.call.root;
  if (it.call.reduction) identify_reduction(*it.call.reduction, begun);
  begun.bytes = bytes;
  if (checker_) checker_->begins(it);
  if (plan.collectives) append(begun);

  // A call that is made of several collectives has the number of its first.
  if (Event* call = thread.call; call && call->collective < 0) {
    call->context = begun.context;
    call->collective = begun.collective;
    if (is_call_for(it.call.operation, thread.call_name)) {
      if (!it.communicator.inter()) call->peer = begun.peer;  // there, roots are renumbered
      call->reduction = begun.reduction;
      measure(it.call, *call);
    }
  }
  if (thread.call && std::exchange(thread.barrier_first, false)) {
    run_barrier(it.communicator, *thread.call);
  }
}

void Recorder::stands_by(const Collective& it, uint32_t place) {
  uint32_t& started = it.communicator.collectives_started;
  const uint32_t next = std::exchange(started, place);
  collective_begins(it, 0);
  started = next;
}

// The barrier borrows the tag of the collective behind it, so that Ids stay as they would be
// without it. Messages with one tag never overtake, which keeps the two apart.
void Recorder::run_barrier(Communicator& communicator, Event& call) {
  this_thread.in_barrier = true;
  Collective barrier(communicator, {Operation::kBarrier});
  engine_.run(barrier);
  communicator.collectives_started--;
  this_thread.in_barrier = false;
  const Event waited{.start = call.start,
                     .end = time_for(plan),
                     .context = call.context,
                     .collective = call.collective,
                     .name = call.name,
                     .thread = call.thread,
                     .kind = Kind::kBarrier};
  append(waited);
  call.start = waited.end;
}

void Recorder::communicator_made(const Communicator& communicator) {
  tell_in_order(control::CommunicatorMade{describe(communicator)});
}

void Communicator::announce() const {
  if (recorder) recorder->communicator_made(*this);
}

void Recorder::polls(bool goes_on) {
  static CallSite site{"MPI_Wait"};
  if (!plan.calls) return;
  if (site.number == 0) identify(site);
  const double time = time_for(plan);
  if (!goes_on_ && time - polling_.end > kLongestPollingGap) end_polling();
  if (polling_.start == 0) polling_ = {.start = time, .name = site.number};
  polling_.end = time;
  goes_on_ = goes_on;
}

void Recorder::end_polling() {
  if (polling_.start != 0) append(std::exchange(polling_, {}));
}

void Recorder::region(uint32_t name, double start) {
  if (plan.calls)
    append({.start = start, .end = double(now()), .name = name, .kind = Kind::kRegion});
}

void Recorder::finish() {
  control::RecordingEnded ended;
  for (const int who : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
    rusage usage;
    getrusage(who, &usage);
    ended.user_microseconds += microseconds(usage.ru_utime);
    ended.system_microseconds += microseconds(usage.ru_stime);
  }
  for (const Request* receive : engine_.transport.unmatched_receives()) {
    if (receive->communicator) ended.unmatched_receives.push_back(describe(*receive));
  }
  if (count_unfinished_requests) ended.unfinished_requests = count_unfinished_requests();
  agent_.ask<control::Done>(ended);
}

void Recorder::wait_for_room() {
  const double start = now();
  agent_.ask<control::Done>(control::EventsFull{});
  ring_.full();  // takes note of the room
  ring_.append({.start = start, .end = double(now()), .kind = Kind::kStall});
}

}  // namespace smc

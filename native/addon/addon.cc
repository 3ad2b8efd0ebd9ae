// The functions behind the TypeScript API; core/api/native.ts declares them. Node-API only.
#include "addon/exports.h"
#include "addon/files.h"
#include "addon/promises.h"
#include "engine/split.h"

namespace smc::addon {
namespace {

// Never destroyed by a failing script's exit, which must not wait for anything.
struct State {
  Promises promises;
  double* status;
  Napi::ObjectReference status_array;
  Napi::FunctionReference make_error;
  Pool<std::unique_ptr<Communicator>> communicators{};  // the world is -1, and this rank alone -2
}* state = nullptr;

}  // namespace

Engine& engine(const Arguments& args) {
  if (!Engine::running) throw Napi::Error::New(args.env, "smc: the job has been finalized");
  if (reducing) throw Napi::Error::New(args.env, "smc: a reduction function cannot communicate");
  return *Engine::running;
}

Communicator& communicator(const Arguments& args) {
  const int32_t id = args.integer(0);
  if (id < 0) return id == -1 ? engine(args).world : engine(args).self;
  const auto* found = state->communicators.find(id);
  if (!found) throw Napi::Error::New(args.env, "smc: the communicator has been freed");
  return **found;
}

napi_value keep(Napi::Env env, std::unique_ptr<Communicator> made) {
  if (!made) return nullptr;
  Napi::Object result = Napi::Object::New(env);
  result["members"] = as_array(env, *job_ranks(made->local.members));
  result["rank"] = made->rank;
  result["remoteSize"] = made->remote.size();
  result["id"] = state->communicators.id(state->communicators.make(std::move(made)));
  return result;
}

napi_value promise(const Arguments& args, const std::function<void(Operation&)>& start) {
  Operation& operation = state->promises.add();
  start(operation);
  return Napi::Number::New(args.env, Promises::id(operation));
}

Napi::Value error_for(Napi::Env env, const std::runtime_error& error) {
  const auto* failure = dynamic_cast<const Failure*>(&error);
  const char* kind = !failure                                ? "refused"
                     : failure->outcome == Outcome::kRevoked ? "revoked"
                                                             : "failed";
  return state->make_error.Call({Napi::String::New(env, kind), Napi::String::New(env, error.what()),
                                 failure ? as_array(env, failure->ranks) : env.Undefined()});
}

namespace {

napi_value number(const Arguments& args, double value) {
  return Napi::Number::New(args.env, value);
}
napi_value boolean(const Arguments& args, bool value) {
  return Napi::Boolean::New(args.env, value);
}

// The engine describes collectives itself.
void describe(Call& call, const Communicator& on, const Operation& it, const Request& request,
              int32_t peer) {
  Event* event = call.event();
  if (!event || request.kind == Request::Kind::kCollective) return;
  event->context = on.context();
  event->peer = peer;
  event->tag = request.envelope.tag;
  event->bytes = request.done ? request.size : request.data.bytes;
  event->element_bytes = it.element_bytes;
}

// Runs `start` as the call at `site`, and then waits, or else gives the number of a promise.
template <bool kWait, class Start>
napi_value perform(const Arguments& args, CallSite& site, Start start) {
  Call call(engine(args), site);
  Communicator& on = usable(communicator(args));
  if constexpr (kWait) {
    Operation operation;
    start(operation, on);
    Engine::running->waiter.wait(operation.request());
    const Request& done = operation.request();
    if (call.event())
      describe(call, on, operation, done,
               done.kind == Request::Kind::kReceive ? done.envelope.source : args.integer(2));
    const napi_value overflow = operation.report(args.env, state->status);
    require_no_failure(done);
    return overflow;
  } else {
    Operation& operation = state->promises.add();
    try {
      start(operation, on);
    } catch (...) {
      state->promises.drop(operation);
      throw;
    }
    describe(call, on, operation, operation.request(), args.integer(2));
    return number(args, Promises::id(operation));
  }
}

template <bool kWait, SendMode kMode>
napi_value send(const Arguments& args) {
  static CallSite site{kMode == SendMode::kSynchronous ? (kWait ? "MPI_Ssend" : "MPI_Issend")
                                                       : (kWait ? "MPI_Send" : "MPI_Isend")};
  return perform<kWait>(args, site, [&](Operation& it, Communicator& on) {
    it.send(on, Memory(args[1]), args, kMode);
  });
}

napi_value send_part(const Arguments& args) {
  static CallSite site{"MPI_Send"};
  return perform<true>(args, site, [&](Operation& it, Communicator& on) {
    const auto index = [&](int at) { return args[at].As<Napi::Number>().Int64Value(); };
    Memory part(args[1]);
    const int64_t start = index(4);
    part.start += start * part.element->extent();
    part.count = index(5) - start;
    it.send(on, part, args, SendMode::kBlocking);
  });
}

template <bool kWait, auto kReceive>
napi_value receive(const Arguments& args) {
  static CallSite site{kWait ? "MPI_Recv" : "MPI_Irecv"};
  return perform<kWait>(args, site,
                        [&](Operation& it, Communicator& on) { (it.*kReceive)(on, args, 1); });
}

template <bool kWait>
napi_value collective(const Arguments& args) {
  static const auto sites = [] {
    auto* all = new CallSite[control::kOperationCount];
    for (int i = 0; i < control::kOperationCount; i++) all[i].name = control::kCallNames[i][!kWait];
    return all;
  }();
  return perform<kWait>(args, sites[args.integer(1)],
                        [&](Operation& it, Communicator& on) { it.collective(on, args); });
}

napi_value sendrecv(const Arguments& args) {
  static CallSite site{"MPI_Sendrecv"};
  Call call(engine(args), site);
  Communicator& on = usable(communicator(args));
  Memory{args[4]};  // whatever is wrong with it must show before the send is under way
  Operation outgoing, incoming;
  outgoing.send(on, Memory(args[1]), args, SendMode::kStandard);
  incoming.receive(on, args, 4);
  const Request* const both[] = {&outgoing.request(), &incoming.request()};
  Engine::running->waiter.wait([&] { return both[0]->done && both[1]->done; }, {both});
  if (checker) [[unlikely]]
    checker->ends(outgoing.request());
  describe(call, on, outgoing, outgoing.request(), args.integer(2));
  incoming.report(args.env, state->status);
  for (const Request* half : both) require_no_failure(*half);
  return nullptr;
}

template <bool kWait>
napi_value probe(const Arguments& args) {
  static CallSite site{kWait ? "MPI_Probe" : "MPI_Iprobe"};
  Engine& running = engine(args);
  Call call(running, site);
  const Communicator& on = usable(communicator(args));
  const Message* found = kWait ? &running.probe(on, args.integer(1), args.integer(2))
                               : running.try_probe(on, args.integer(1), args.integer(2));
  if (found) {
    state->status[1] = found->envelope.source;
    state->status[2] = found->envelope.tag;
    state->status[3] = found->size;
  }
  return boolean(args, found);
}

napi_value split(const Arguments& args) {
  static CallSite site{"MPI_Comm_split"};
  Call call(engine(args), site);
  return keep(args.env, smc::split(communicator(args), args.integer(1), args.integer(2)));
}

napi_value cancel(const Arguments& args) {
  Operation* const operation = state ? state->promises.find(args.integer(0)) : nullptr;
  if (operation) engine(args).transport.cancel(operation->request());
  return nullptr;
}

std::vector<int32_t> integers(Napi::Value list) {
  const auto array = list.As<Napi::Int32Array>();
  return {array.Data(), array.Data() + array.ElementLength()};
}

napi_value set_grid_neighbors(const Arguments& args) {
  Communicator& grid = communicator(args);
  grid.sources = grid.destinations = integers(args[1]);
  grid.cartesian = true;
  return nullptr;
}

napi_value pin_algorithm(const Arguments& args) {
  engine(args).runner.schedules.pin(communicator(args), args[1].As<Napi::String>());
  return nullptr;
}

napi_value free_communicator(const Arguments& args) {
  auto* found = state ? state->communicators.find(args.integer(0)) : nullptr;
  if (!found) return nullptr;
  const bool connected = (*found)->first_peer > 0;
  state->communicators.destroy(*found);
  // The rank leaves the connection in a progress, and the program may make no other call for long.
  if (connected) engine(args).waiter.progress();
  return nullptr;
}

// (element bytes, offset, [count, stride, count, stride, ...]): innermost first, all in elements.
napi_value layout(const Arguments& args) {
  const int64_t element = args.integer(0);
  const auto levels = args[2].As<Napi::Float64Array>();
  auto inner = std::make_shared<Layout>(element);
  for (size_t i = 0; i < levels.ElementLength(); i += 2) {
    auto outer = std::make_shared<Layout>();
    outer->append(inner, 0, levels[i], static_cast<int64_t>(levels[i + 1]) * element);
    inner = outer;
  }
  auto* whole = new Layout;
  whole->append(inner, args[1].As<Napi::Number>().Int64Value() * element, 1, 0);
  return Napi::External<Layout>::New(args.env, whole, [](Napi::Env, Layout* it) { delete it; });
}

napi_value take_ended(const Arguments& args) {
  Operation* ended = state->promises.take_ended();
  state->status[6] = ended ? Promises::id(*ended) : -1.0;
  if (!ended) return nullptr;
  if (recorder) recorder->end_polling();
  napi_value overflow = ended->report(args.env, state->status);
  if (const Request& done = ended->request(); has_failed(done.outcome))
    overflow = error_for(args.env, Failure(done.outcome, done.communicator));
  state->promises.drop(*ended);
  return overflow;
}

napi_value init(const Arguments& args) {
  const control::Plan& plan = Engine::start().plan;
  if (checker) announce_array_kinds();
  auto status = args[0].As<Napi::Float64Array>();
  state = new State{Promises(args[1].As<Napi::Function>()), status.Data(),
                    Napi::Persistent(Napi::Object(status)),
                    Napi::Persistent(args[2].As<Napi::Function>())};
  Engine::running->waiter.script_stack = [env = args.env]() -> std::string {
    const Napi::HandleScope scope(env);
    return Napi::Error::New(env, "").Get("stack").ToString();
  };
  // A script that fails does not finalize, and Node then frees the arrays of pending operations.
  napi_add_env_cleanup_hook(
      args.env,
      [](void*) {
        if (Engine::running) Engine::running->stop_progress_thread();
      },
      nullptr);
  Napi::Object job = Napi::Object::New(args.env);
  job["rank"] = plan.rank;
  job["size"] = plan.size;
  job["firstRank"] = plan.first_rank;
  job["recorded"] = plan.watch.calls;
  job["host"] = plan.host_name;
  job["spinMilliseconds"] = (plan.tuning.spin_time + plan.tuning.yield_time) / 1000.0;
  job["longWaitMilliseconds"] = plan.tuning.long_wait;
  return job;
}

// Operations that are still pending may yet be written to, so they go only after the engine.
napi_value finalize(const Arguments& args) {
  engine(args);
  state->promises.stop_watching();
  Engine::finalize();
  delete std::exchange(state, nullptr);
  return nullptr;
}

napi_value abort_job(const Arguments& args) {
  engine(args).agent.abort(args.integer(0), args[1].As<Napi::String>());
}

napi_value poll(const Arguments& args) {
  engine(args);
  if (recorder) recorder->polls(true);
  const bool moved = state->promises.poll();
  if (recorder) recorder->polls(false);
  return boolean(args, moved);
}
napi_value park(const Arguments& args) {
  engine(args);
  const bool parked = state->promises.park();
  if (recorder) recorder->polls(parked);
  return boolean(args, parked);
}

napi_value keep_alive(const Arguments& args) {
  state->promises.keep_loop_alive(args.env, args[0].ToBoolean());
  return nullptr;
}

napi_value publish(const Arguments& args) {
  engine(args).waiter.current_call = "an await";
  state->promises.publish(args[0].ToBoolean());
  return nullptr;
}

napi_value name_region(const Arguments& args) {
  return number(args, recorder ? recorder->number(args[0].As<Napi::String>()) : 0);
}

napi_value record_region(const Arguments& args) {
  if (recorder) recorder->region(args.integer(0), args[1].As<Napi::Number>().DoubleValue());
  return nullptr;
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  const Export functions[] = {
      {"init", entry<init>},
      {"finalize", entry<finalize>},
      {"abort", entry<abort_job>},
      {"send", entry<send<true, SendMode::kBlocking>>},
      {"sendPart", entry<send_part>},
      {"isend", entry<send<false, SendMode::kStandard>>},
      {"ssend", entry<send<true, SendMode::kSynchronous>>},
      {"issend", entry<send<false, SendMode::kSynchronous>>},
      {"recv", entry<receive<true, &Operation::receive>>},
      {"irecv", entry<receive<false, &Operation::receive>>},
      {"recvWhole", entry<receive<true, &Operation::receive_whole>>},
      {"irecvWhole", entry<receive<false, &Operation::receive_whole>>},
      {"sendrecv", entry<sendrecv>},
      {"probe", entry<probe<true>>},
      {"iprobe", entry<probe<false>>},
      {"collective", entry<collective<true>>},
      {"icollective", entry<collective<false>>},
      {"cancel", entry<cancel>},
      {"split", entry<split>},
      {"setGridNeighbors", entry<set_grid_neighbors>},
      {"pinAlgorithm", entry<pin_algorithm>},
      {"free", entry<free_communicator>},
      {"layout", entry<layout>},
      {"readAll", entry<transfer_file<false>>},
      {"writeAll", entry<transfer_file<true>>},
      {"poll", entry<poll>},
      {"takeEnded", entry<take_ended>},
      {"park", entry<park>},
      {"keepAlive", entry<keep_alive>},
      {"publish", entry<publish>},
      {"nameRegion", entry<name_region>},
      {"recordRegion", entry<record_region>},
  };
  define(exports, functions);
  export_dynamic(exports);
  export_windows(exports);
  return exports;
}

}  // namespace
}  // namespace smc::addon

using smc::addon::initialize;
NODE_API_MODULE(smc, initialize)

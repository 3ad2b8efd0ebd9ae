// Spawning, ports and fault tolerance for TypeScript. Questions to the launcher come encoded, and
// their replies go back so; see core/api/questions.ts.
#include "addon/exports.h"
#include "engine/collective/exchange.h"
#include "engine/dynamic/agreement.h"
#include "engine/dynamic/channel.h"
#include "engine/split.h"

namespace smc::addon {
namespace {

control::Reply reply_to(Engine& running, Napi::Value question) {
  Operation operation;
  operation.ask(question);
  running.waiter.wait(operation.request());
  return operation.reply();
}

napi_value ask(const Arguments& args) {
  Engine& running = engine(args);
  running.waiter.current_call = "a call to the launcher";
  return as_buffer(args.env, reply_to(running, args[0]));
}

napi_value ask_later(const Arguments& args) {
  engine(args);
  return promise(args, [&](Operation& it) { it.ask(args[0]); });
}

// (communicator, root, first, the root's question or its channel)
template <const char* kName>
napi_value connect(const Arguments& args) {
  static CallSite site{kName};
  Engine& running = engine(args);
  Call call(running, site);
  const auto open = [&] {
    if (args[3].IsNumber()) return control::Reply{.numbers = {args.integer(3)}};
    const Question answered{{}, reply_to(running, args[3])};
    return answered.answer();
  };
  return keep(args.env, connect_by_channel(usable(communicator(args)), args.integer(1),
                                           args[2].ToBoolean(), open));
}
constexpr char kSpawn[] = "MPI_Comm_spawn", kAccept[] = "MPI_Comm_accept",
               kConnect[] = "MPI_Comm_connect";

napi_value take_parent(const Arguments& args) {
  return keep(args.env, std::move(engine(args).parent));
}

napi_value merge(const Arguments& args) {
  static CallSite site{"MPI_Intercomm_merge"};
  Call call(engine(args), site);
  const Communicator& inter = communicator(args);
  const auto all = gather_all(*join_groups(inter), split_entry(inter, 0, 0));
  return keep(args.env, communicator_of(group_of(inter, all, 0)));
}

napi_value disconnect(const Arguments& args) {
  static CallSite site{"MPI_Comm_disconnect"};
  Call call(engine(args), site);
  prepare_to_disconnect(*join_groups(communicator(args)));
  return nullptr;
}

napi_value revoke(const Arguments& args) {
  static CallSite site{"MPIX_Comm_revoke"};
  Call call(engine(args), site);
  engine(args).failures.revoke(communicator(args));
  return nullptr;
}

// (communicator, whether to acknowledge the failures)
napi_value health(const Arguments& args) {
  engine(args).news.catch_up();
  Communicator& on = communicator(args);
  if (args[1].ToBoolean()) on.acknowledged = on.failed.size();
  Napi::Object result = Napi::Object::New(args.env);
  result["revoked"] = on.revoked();
  result["failed"] = as_array(args.env, failed_peers(on));
  return result;
}

napi_value agree(const Arguments& args) {
  static CallSite site{"MPIX_Comm_agree"};
  Call call(engine(args), site);
  Agreement agreement(communicator(args));
  agreement.start_with(args.integer(1));
  engine(args).waiter.wait(agreement.request());
  if (agreement.met_failure()) throw Failure(Outcome::kRankFailed, &communicator(args));
  return Napi::Number::New(args.env, agreement.flag());
}

napi_value shrink(const Arguments& args) {
  static CallSite site{"MPIX_Comm_shrink"};
  Call call(engine(args), site);
  Agreement agreement(communicator(args));
  agreement.start_shrinking();
  engine(args).waiter.wait(agreement.request());
  auto survivors = agreement.survivors();
  if (!survivors) throw Failure(Outcome::kRankFailed, &communicator(args));
  return keep(args.env, std::move(survivors));
}

}  // namespace

void export_dynamic(Napi::Object exports) {
  const Export functions[] = {
      {"ask", entry<ask>},
      {"iask", entry<ask_later>},
      {"spawn", entry<connect<kSpawn>>},
      {"accept", entry<connect<kAccept>>},
      {"connect", entry<connect<kConnect>>},
      {"takeParent", entry<take_parent>},
      {"merge", entry<merge>},
      {"disconnect", entry<disconnect>},
      {"revoke", entry<revoke>},
      {"health", entry<health>},
      {"agree", entry<agree>},
      {"shrink", entry<shrink>},
  };
  define(exports, functions);
}

}  // namespace smc::addon

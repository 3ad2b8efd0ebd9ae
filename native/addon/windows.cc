// The functions behind core/api/window.ts; core/api/window-native.ts declares them.
#include "addon/exports.h"
#include "engine/rma/window.h"

namespace smc::addon {
namespace {

using namespace window;

// Never destroyed: a window that the script has not freed serves the others until the job ends.
Pool<Window>& windows = *new Pool<Window>;

// `operators` in core/api/window-native.ts has the same numbers.
constexpr int32_t kReplace = -1, kRead = -2;

void refuse(Fault, const std::string& text) { throw std::runtime_error(text); }

int64_t large_integer(Napi::Value value) {
  int64_t number = 0;
  napi_get_value_int64(value.Env(), value, &number);
  return number;
}

// A call whose first argument is a window.
struct WindowCall : Call {
  WindowCall(const Arguments& args, CallSite& site)
      : Call(engine(args), site), window(*windows.find(args.integer(0))) {
    if (Event* it = event()) it->context = window.ranks().context();
  }

  // From the next two arguments: as many bytes as `like` has, end to end.
  Target target(const Arguments& args, const Data& like) {
    const Target where{args.integer(1), large_integer(args[2]),
                       Data::contiguous(nullptr, like.bytes)};
    if (Event* it = event()) {
      it->peer = where.rank;
      it->bytes = like.bytes;
      it->element_bytes = window.part(where.rank).unit;
    }
    return where;
  }

  Window& window;
};

// One buffer for all the mapped parts. It keeps the pages, so no array ever outlives its memory.
Napi::Object describe(Napi::Env env, Window& made) {
  const int32_t size = made.ranks().size();
  const bool allocated = made.flavor != Flavor::kCreated;
  auto parts = Napi::Array::New(env, size);
  std::byte *first = nullptr, *end = nullptr;
  for (int32_t rank = 0; rank < size; rank++) {
    const Window::Part& part = made.part(rank);
    auto it = Napi::Object::New(env);
    it["bytes"] = double(part.bytes);
    it["unit"] = double(part.unit);
    if (allocated && part.base) {
      if (!first) first = part.base;
      end = part.base + part.bytes;
      it["start"] = double(part.base - first);
    }
    parts[rank] = it;
  }
  auto result = Napi::Object::New(env);
  result["id"] = windows.id(made);
  result["parts"] = parts;
  if (allocated) {
    result["buffer"] = Napi::ArrayBuffer::New(
        env, first, end - first, [](Napi::Env, void*, Pages* kept) { delete kept; },
        new Pages(made.pages()));
  }
  return result;
}

napi_value make(const Arguments& args, CallSite& site, const Spec& spec) {
  Engine& running = engine(args);
  Call call(running, site);
  return describe(args.env, windows.make(running, communicator(args), spec, refuse));
}

napi_value host(const Arguments& args) {
  return Napi::Number::New(args.env, engine(args).transport.host_of(communicator(args).own_peer()));
}

napi_value create(const Arguments& args) {
  static CallSite site{"MPI_Win_create"};
  const Memory array(args[1]);
  return make(args, site,
              {Flavor::kCreated, array.start, int64_t(array.span()), array.element->size()});
}

template <Flavor kFlavor>
napi_value allocate(const Arguments& args) {
  static CallSite site{kFlavor == Flavor::kShared ? "MPI_Win_allocate_shared" : "MPI_Win_allocate"};
  return make(args, site, {kFlavor, nullptr, large_integer(args[1]), args.integer(2)});
}

napi_value free_window(const Arguments& args) {
  static CallSite site{"MPI_Win_free"};
  WindowCall call(args, site);
  call.window.require_quiet();
  call.window.close();
  windows.destroy(call.window);
  return nullptr;
}

template <bool kPut>
napi_value move(const Arguments& args) {
  static CallSite site{kPut ? "MPI_Put" : "MPI_Get"};
  WindowCall call(args, site);
  const Data data = Memory(args[3]).data();
  (call.window.*(kPut ? &Window::put : &Window::get))(data, call.target(args, data), nullptr);
  return nullptr;
}

// (window, rank, offset, operator, an array of the window's kind, operand, result)
void update(WindowCall& call, const Arguments& args, bool fetches,
            Completion* completion = nullptr) {
  const int32_t op = args.integer(3);
  const Update what = op == kReplace ? Update{Update::Kind::kReplace}
                      : op == kRead  ? Update{Update::Kind::kRead}
                                     : Update::combining(Operator(op), Memory(args[4]).scalar);
  const Data operand = op == kRead ? Data{} : Memory(args[5]).data();
  const Data before = fetches ? Memory(args[6]).data() : Data{};
  call.window.update(what, operand, fetches ? &before : nullptr,
                     call.target(args, fetches ? before : operand), completion);
}

template <bool kFetches>
napi_value accumulate(const Arguments& args) {
  static CallSite site{kFetches ? "MPI_Get_accumulate" : "MPI_Accumulate"};
  WindowCall call(args, site);
  update(call, args, kFetches);
  return nullptr;
}

void wait_for(Completion& completion) {
  completion.count_down(Engine::running->transport);
  Engine::running->waiter.wait(completion.request);
}

napi_value fetch_and_op(const Arguments& args) {
  static CallSite site{"MPI_Fetch_and_op"};
  WindowCall call(args, site);
  Completion completion;
  update(call, args, true, &completion);
  wait_for(completion);
  call.window.keep_moving();
  return nullptr;
}

// (window, rank, offset, value, expected, result)
napi_value compare_and_swap(const Arguments& args) {
  static CallSite site{"MPI_Compare_and_swap"};
  WindowCall call(args, site);
  const Data before = Memory(args[5]).data();
  Completion completion;
  call.window.compare_and_swap(Memory(args[3]).start, Memory(args[4]).start, before.base,
                               call.target(args, before), &completion);
  wait_for(completion);
  call.window.keep_moving();
  return nullptr;
}

std::vector<int32_t> ranks_in(Napi::Value list) {
  const auto array = list.As<Napi::Int32Array>();
  return {array.Data(), array.Data() + array.ElementLength()};
}

using Step = void (*)(Window&, const Arguments&);

// The calls that begin and end epochs differ in little, so each is a row.
struct Synchronization {
  const char* name;
  CallSite site;
  Step step;
} synchronizations[] = {
    {"fence", {"MPI_Win_fence"}, [](auto& it, auto&) { it.fence(false); }},
    {"post", {"MPI_Win_post"}, [](auto& it, auto& args) { it.post(ranks_in(args[1]), false); }},
    {"start", {"MPI_Win_start"}, [](auto& it, auto& args) { it.start(ranks_in(args[1]), false); }},
    {"complete", {"MPI_Win_complete"}, [](auto& it, auto&) { it.complete(); }},
    {"wait", {"MPI_Win_wait"}, [](auto& it, auto&) { it.wait(); }},
    {"lock",
     {"MPI_Win_lock"},
     [](auto& it, auto& args) { it.lock(args.integer(1), args.integer(2), false); }},
    {"unlock", {"MPI_Win_unlock"}, [](auto& it, auto& args) { it.unlock(args.integer(1)); }},
    {"lockAll", {"MPI_Win_lock_all"}, [](auto& it, auto&) { it.lock_all(false); }},
    {"unlockAll", {"MPI_Win_unlock_all"}, [](auto& it, auto&) { it.unlock_all(); }},
    {"flush",
     {"MPI_Win_flush"},
     [](auto& it, auto& args) { it.flush(args.integer(1), Client::Until::kCarriedOut); }},
    {"sync", {"MPI_Win_sync"}, [](auto& it, auto&) { it.sync(); }},
};

template <size_t kRow>
napi_value synchronize(const Arguments& args) {
  WindowCall call(args, synchronizations[kRow].site);
  synchronizations[kRow].step(call.window, args);
  return nullptr;
}

template <size_t... kRows>
void define_synchronizations(Napi::Object exports, std::index_sequence<kRows...>) {
  const Export functions[] = {{synchronizations[kRows].name, entry<synchronize<kRows>>}...};
  define(exports, functions);
}

}  // namespace

void export_windows(Napi::Object exports) {
  const Export functions[] = {
      {"create", entry<create>},
      {"allocate", entry<allocate<Flavor::kAllocated>>},
      {"allocateShared", entry<allocate<Flavor::kShared>>},
      {"free", entry<free_window>},
      {"put", entry<move<true>>},
      {"get", entry<move<false>>},
      {"accumulate", entry<accumulate<false>>},
      {"getAccumulate", entry<accumulate<true>>},
      {"fetchAndOp", entry<fetch_and_op>},
      {"compareAndSwap", entry<compare_and_swap>},
      {"host", entry<host>},
  };
  auto own = Napi::Object::New(exports.Env());
  define(own, functions);
  define_synchronizations(own, std::make_index_sequence<std::size(synchronizations)>());
  exports["windows"] = own;
}

}  // namespace smc::addon

// Window: making one, and ending it.
#include "engine/rma/window.h"

#include "engine/split.h"

#include <cstdarg>

namespace smc::window {
namespace {

// No machine has this much, and sums of such sizes stay far from overflow.
constexpr uint64_t kMostBytes = uint64_t{1} << 60;

template <class T>
std::vector<T> gather(Engine& engine, Communicator& ranks, const T& own) {
  static const Layout layout(sizeof own);
  std::vector<T> all(ranks.size());
  Collective exchange(ranks, {Operation::kAllgather, {&own, 1, layout}, {all.data(), 1, layout}});
  engine.run(exchange);
  return all;
}

}  // namespace

struct Window::RankInfo {
  Spec spec;
  int32_t host;
  FileLocator file;  // from the first rank of each host
};

Window::Window(Engine& engine, Communicator& parent, const Spec& spec, Refuse refuse)
    : flavor(spec.flavor),
      engine_(engine),
      refuse_(refuse),
      ranks_(split(parent, 0, parent.rank)),
      channel_{engine, *ranks_},
      peers_(parent.size()) {
  engine.failures.require_every_member(*ranks_, "an open window");
  const auto host_of = [&](int32_t member) { return engine.transport.host_of(member); };
  const int32_t host = host_of(ranks_->own_peer());
  const bool allocates = flavor == Flavor::kAllocated || flavor == Flavor::kShared;
  const bool first_of_host =
      *std::ranges::find(*ranks_->local.members, host, host_of) == ranks_->own_peer();
  std::optional<SharedFile> file;
  if (allocates && first_of_host) file.emplace();
  const std::vector<RankInfo> infos =
      gather(engine, *ranks_, RankInfo{spec, host, file ? file->locator() : FileLocator{}});

  for (int32_t rank = 0; rank < ranks_->size(); rank++) {
    if (infos[rank].spec.flavor != flavor)
      fail(Fault::kFlavor, "rank %d is making another kind of window", rank);
    if (flavor == Flavor::kShared && infos[rank].host != host)
      fail(Fault::kSharing, "rank %d is on another host: split the communicator by host first",
           rank);
    peers_[rank].bytes = infos[rank].spec.bytes;
    peers_[rank].unit = infos[rank].spec.unit;
  }

  Peer& own = peers_[ranks_->rank];
  if (allocates) {
    allocate(infos);
  } else {
    pages_ = map_private(WindowLock::bytes(ranks_->size()));
    own.window_lock = reinterpret_cast<WindowLock*>(pages_.get());
    own.base = static_cast<std::byte*>(spec.base);
  }
  exposure_.base = own.base;
  if (flavor != Flavor::kDynamic) exposure_.attach(0, own.bytes);

  if (std::ranges::all_of(peers_, &Peer::window_lock)) return;
  client_ = std::make_unique<Client>(channel_, engine.waiter.tasks);
  server_ = std::make_unique<Server>(channel_, engine.waiter.tasks, exposure_, *own.window_lock);
}

Window::~Window() = default;

// All ranks succeed or all fail. Where ranks cannot share, an allocated window does without.
void Window::allocate(const std::vector<RankInfo>& infos) {
  struct Outcome {
    char problem[120];
    bool out_of_memory;
  };
  const auto unshared = [](const RankInfo& info) { return info.spec.unshared; };
  for (bool sharing = std::ranges::none_of(infos, unshared);; sharing = false) {
    Outcome own{};
    try {
      lay_out(infos, sharing);
    } catch (const std::system_error& error) {
      std::snprintf(own.problem, sizeof own.problem, "%s", error.what());
      own.out_of_memory = error.code() == std::errc::not_enough_memory;
    }
    const std::vector<Outcome> all = gather(engine_, *ranks_, own);
    const auto failed = std::ranges::find_if(all, [](const Outcome& it) { return *it.problem; });
    if (failed == all.end()) return;
    if (sharing && flavor == Flavor::kAllocated) continue;
    fail(failed->out_of_memory ? Fault::kMemory : Fault::kSharing,
         "rank %td cannot %s the window's memory (%.*s)", failed - all.begin(),
         failed->out_of_memory ? "allocate" : "share", int{sizeof own.problem}, failed->problem);
  }
}

// The pages hold the lock of each rank that shares them, and then their parts.
void Window::lay_out(const std::vector<RankInfo>& infos, bool sharing) {
  std::vector<int32_t> sharers;
  for (int32_t rank = 0; rank < ranks_->size(); rank++) {
    peers_[rank].base = nullptr;
    peers_[rank].window_lock = nullptr;
    if (sharing ? infos[rank].host == infos[ranks_->rank].host : rank == ranks_->rank)
      sharers.push_back(rank);
  }
  const size_t page = sysconf(_SC_PAGESIZE);
  const size_t lock_bytes = round_up(WindowLock::bytes(ranks_->size()), alignof(WindowLock));
  // On pages of its own, a part lies in the memory nearest to the rank that first touches it.
  const bool spaced = flavor == Flavor::kAllocated ||
                      std::ranges::all_of(infos, [](const RankInfo& it) { return it.spec.spaced; });
  std::vector<uint64_t> starts;
  uint64_t end = round_up(sharers.size() * lock_bytes, page);
  for (int32_t rank : sharers) {
    starts.push_back(spaced ? round_up(end, page) : end);
    end = std::min(starts.back() + peers_[rank].bytes, kMostBytes);
  }

  pages_ = sharers.size() > 1 ? map_shared(infos[sharers[0]].file, end) : map_private(end);
  for (size_t i = 0; i < sharers.size(); i++) {
    peers_[sharers[i]].window_lock = reinterpret_cast<WindowLock*>(pages_.get() + i * lock_bytes);
    peers_[sharers[i]].base = pages_.get() + starts[i];
  }
}

void Window::require_quiet() const {
  require_no_access_epoch();
  if (posted_) fail(Fault::kEpoch, "this rank has posted the window, and has not waited yet");
}

void Window::close() {
  settle(kAny);
  barrier();
  if (server_) engine_.waiter.wait([&] { return server_->idle(); }, {});
}

void Window::barrier() {
  Collective barrier(*ranks_, {Operation::kBarrier});
  engine_.run(barrier);
}

void Window::attach(const void* base, int64_t bytes) {
  if (flavor != Flavor::kDynamic) fail(Fault::kFlavor, "the window is not a dynamic one");
  const ByteRange range = range_of(Data::contiguous(base, bytes));
  exposure_.attach(range.first, range.end - range.first);
}

void Window::detach(const void* base) {
  if (flavor != Flavor::kDynamic) fail(Fault::kFlavor, "the window is not a dynamic one");
  if (!exposure_.detach(reinterpret_cast<int64_t>(base)))
    fail(Fault::kAttach, "no attached memory starts at %p", base);
}

void Window::fail(Fault fault, const char* format, ...) const {
  char text[400];
  va_list values;
  va_start(values, format);
  std::vsnprintf(text, sizeof text, format, values);
  va_end(values);
  refuse_(fault, text);
  std::terminate();
}

}  // namespace smc::window

// Memory that the ranks of a group open to one another, for every language.
//
// A rank copies to and from the parts that it has mapped: its own, and of an allocated window those
// on its host. For the others it has a Client, and each of them has a Server.
#pragma once

#include <list>

#include "engine/rma/client.h"
#include "engine/rma/server.h"

namespace smc::window {

enum class Flavor : uint8_t { kCreated, kAllocated, kDynamic, kShared };

// What a call can get wrong.
enum class Fault : uint8_t { kEpoch, kRange, kTruncation, kAttach, kFlavor, kMemory, kSharing };
// It throws the language's own error.
using Refuse = void (*)(Fault, const std::string& text);

// One rank's arguments for a new window.
struct Spec {
  Flavor flavor;
  void* base = nullptr;  // kCreated
  int64_t bytes = 0;
  int64_t unit = 1;       // of displacements, in bytes
  bool spaced = false;    // kShared: the parts need not lie end to end
  bool unshared = false;  // kAllocated: not even the ranks of a host are to map one another's parts
};

// Where an operation goes. `shape` is the data as it would lie at address zero.
struct Target {
  int32_t rank;
  int64_t displacement;
  Data shape;
};

class Window {
 public:
  // Collective, and from inside a Call.
  Window(Engine&, Communicator& parent, const Spec&, Refuse);
  Window(const Window&) = delete;
  ~Window();

  // Fails unless this rank has ended its epochs.
  void require_quiet() const;
  // Collective. Afterwards it may be destroyed.
  void close();

  struct Part {
    std::byte* base = nullptr;  // null unless it is mapped
    int64_t bytes = 0, unit = 1;
  };
  const Part& part(int32_t rank) const { return peers_[rank]; }
  const Communicator& ranks() const { return *ranks_; }
  // Holds the mapped parts of an allocated or shared window, and may outlive the window.
  const Pages& pages() const { return pages_; }
  const Flavor flavor;

  void attach(const void* base, int64_t bytes);
  void detach(const void* base);

  // operations.cc. The buffers are in use until a flush or the epoch's end, or their Completion.
  void put(const Data& from, const Target&, Completion* = nullptr);
  void get(const Data& into, const Target&, Completion* = nullptr);
  // With no `before`, nothing is fetched.
  void update(Update, const Data& operand, const Data* before, const Target&,
              Completion* = nullptr);
  void compare_and_swap(const void* value, const void* expected, void* before, const Target&,
                        Completion* = nullptr);

  // The short way for contiguous data and a mapped part. False if `put` or `get` has to do it.
  bool put_now(const void* from, int64_t bytes, int32_t rank, int64_t displacement) {
    std::byte* to = reach_now(bytes, rank, displacement);
    if (to) copy_bytes(to, from, bytes), stored_ = true;
    return to;
  }
  bool get_now(void* into, int64_t bytes, int32_t rank, int64_t displacement) {
    const std::byte* from = reach_now(bytes, rank, displacement);
    if (from) copy_bytes(into, from, bytes);
    return from;
  }
  // Acquire: what has been got from mapped parts is read before any later load or store.
  static void complete_gets() { std::atomic_thread_fence(std::memory_order_acquire); }
  // The same as `put_now`, for `flush`.
  bool flush_now(int32_t rank) {
    if (!peers_[rank].window_lock || peers_[rank].access < Access::kUnchecked) return false;
    // Sequentially consistent: what has been put is there for all before anything else.
    if (std::exchange(stored_, false)) std::atomic_thread_fence(std::memory_order_seq_cst);
    complete_gets();
    keep_moving();
    return true;
  }

  // epochs.cc. With `unchecked`, the program vouches that there is nobody to wait for.
  void fence(bool last);
  void post(const std::vector<int32_t>& origins, bool unchecked);
  void start(std::vector<int32_t> targets, bool unchecked);
  void complete();
  // These two end what `post` began.
  void wait();
  bool test();
  void lock(int32_t target, bool exclusive, bool unchecked);
  void unlock(int32_t target);
  void lock_all(bool unchecked);
  void unlock_all();
  // The target may be kAny.
  void flush(int32_t target, Client::Until);
  void sync();
  // For a call that a program may spin on. Now and then it moves messages, and yields the core.
  void keep_moving() {
    if (++calls_without_poll_ % kCallsPerPoll == 0) engine_.waiter.poll();
  }

 private:
  static constexpr uint32_t kCallsPerPoll = 64;

  // Why this rank may use a peer's part, a fence aside.
  enum class Access : uint8_t {
    kNone,
    kStarted,
    kUnchecked,  // by a lock that nobody had to grant
    kLocked,
    kPromised,  // by lock_all, which asks a distant rank only once it is used
    kAsked,
  };

  struct Peer : Part {
    WindowLock* window_lock = nullptr;  // null unless it is mapped
    Access access = Access::kNone;
  };

  // Messages with nothing in them, to or from each of some ranks.
  struct Notifications {
    bool done() const { return std::ranges::all_of(messages, &Request::done); }
    std::list<Request> messages;
  };

  bool has_access(const Peer& peer) const {
    return peer.access == Access::kNone ? fenced_ : peer.access < Access::kPromised;
  }

  // Null unless the bytes are mapped, and this rank may use them.
  std::byte* reach_now(int64_t bytes, int32_t rank, int64_t displacement) const {
    const Peer& peer = peers_[rank];
    int64_t offset;
    const bool within = !__builtin_mul_overflow(displacement, peer.unit, &offset) && offset >= 0 &&
                        bytes > 0 && offset <= peer.bytes - bytes;
    return within && peer.base && has_access(peer) ? peer.base + offset : nullptr;
  }

  // With a constant size, a copy is one load and one store.
  static void copy_bytes(void* to, const void* from, size_t bytes) {
    bytes == 8   ? std::memcpy(to, from, 8)
    : bytes == 4 ? std::memcpy(to, from, 4)
                 : std::memcpy(to, from, bytes);
  }

  // window.cc
  struct RankInfo;
  void lay_out(const std::vector<RankInfo>&, bool sharing);
  void allocate(const std::vector<RankInfo>&);
  void barrier();
  [[noreturn, gnu::cold, gnu::format(printf, 3, 4)]] void fail(Fault, const char*, ...) const;

  // operations.cc
  Data locate(const Target&, uint64_t bytes);
  void require_room(uint64_t bytes, const char* where, uint64_t room) const;
  [[noreturn]] void refuse_unattached(int32_t target, ByteRange) const;

  // epochs.cc
  void obtain_access(int32_t target);
  void acquire(int32_t target, bool exclusive);
  void release(int32_t target);
  void settle(int32_t target, Client::Until = Client::Until::kCarriedOut);
  void report_refusal();
  void require_no_access_epoch() const;
  Notifications notify(const std::vector<int32_t>& ranks, int32_t tag);
  Notifications expect(const std::vector<int32_t>& ranks, int32_t tag);
  void await(const Notifications&);

  Engine& engine_;
  const Refuse refuse_;
  const std::unique_ptr<Communicator> ranks_;
  const Channel channel_;
  std::vector<Peer> peers_;
  Pages pages_;
  Exposure exposure_;

  // All null if every part is mapped.
  std::unique_ptr<Client> client_;
  std::unique_ptr<Server> server_;

  bool fenced_ = false, locked_all_ = false;
  bool stored_ = false;  // into a mapped part, since the last `flush_now`
  int32_t locks_ = 0;
  std::optional<std::vector<int32_t>> started_;
  std::optional<Notifications> posted_;
  uint32_t calls_without_poll_ = 0;
};

}  // namespace smc::window

// What the DAT handles point to. One lock guards them all.
#pragma once

#include <dat2/udat.h>
// This one needs the other first.
#include <dat2/dat_registry.h>
#include <netinet/in.h>
#include <unistd.h>

#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <vector>

inline std::mutex& big_lock = *new std::mutex;  // never destroyed: threads may outlive main
using Lock = std::unique_lock<std::mutex>;

constexpr DAT_COUNT kMostPrivateData = 56;

// One for each name that the registry has been given.
struct Provider : DAT_PROVIDER {
  DAT_PROVIDER_INFO info;
  sockaddr_in address;
  unsigned timeout_seconds;
};

struct Adapter;

// The registry finds the calls through the first word of a handle, so nothing here is virtual.
struct Object {
  Provider* provider;
  Adapter* adapter;
};

struct Socket {
  explicit Socket(int fd) : fd(fd) {}
  ~Socket() { close(fd); }
  const int fd;
};

struct Queue;

struct Notifier : Object {
  Queue* triggered = nullptr;
  std::condition_variable changed;
};

struct Queue : Object {
  size_t length = 0;
  Notifier* notifier = nullptr;
  bool enabled = true;
  std::deque<DAT_EVENT> events;
};

struct Region : Object {
  DAT_VADDR start = 0;
  DAT_VLEN bytes = 0;
  unsigned privileges = 0;
  DAT_LMR_CONTEXT key = 0;
};

struct Listener : Object {
  Queue* requests = nullptr;
};

struct Request : Object {
  std::shared_ptr<Socket> socket;
  std::string private_data;
};

struct Work {
  DAT_DTOS operation;
  DAT_LMR_TRIPLET local;
  DAT_RMR_TRIPLET remote;
  DAT_DTO_COOKIE cookie;
};

struct Endpoint : Object {
  DAT_EP_STATE state = DAT_EP_STATE_UNCONNECTED;
  DAT_EP_ATTR limits{};
  Queue *received = nullptr, *sent = nullptr, *connections = nullptr;
  std::shared_ptr<Socket> socket;
  std::deque<Work> receives, sends;
  std::condition_variable changed;
};

struct Adapter : Object {
  template <class T>
  T* make() {
    const auto made = std::make_shared<T>();
    static_cast<Object&>(*made) = *this;
    objects[made.get()] = made;
    return made.get();
  }

  // Whether the bytes lie in the region of that key, and it allows this use of them.
  bool allows(DAT_UINT32 key, DAT_VADDR start, DAT_VLEN bytes, unsigned privilege) const {
    const auto found = regions.find(key);
    if (found == regions.end()) return false;
    const Region& it = *found->second;
    return it.privileges & privilege && start >= it.start && bytes <= it.bytes &&
           start - it.start <= it.bytes - bytes;
  }

  std::map<Object*, std::shared_ptr<void>> objects;
  std::map<DAT_UINT32, Region*> regions;
  DAT_UINT32 keys_made = 0;
  Queue* errors = nullptr;
  bool closing = false;
  std::multiset<Socket*> in_threads;  // once for each thread at work on it
  std::condition_variable thread_ended;
};

// All of these are called with the lock held.
void post(Queue&, DAT_EVENT_NUMBER, const DAT_EVENT_DATA&);
DAT_RETURN start_listening(Listener&, DAT_CONN_QUAL);
DAT_RETURN dial(Endpoint&, sockaddr_in peer, std::string private_data);
void answer(Request&, Endpoint* accepting);
void hang_up(Endpoint&, DAT_EVENT_NUMBER why);
void stop_threads(Adapter&, Lock&);

#include "adapter.h"

#include <poll.h>

#include <sstream>

#include "counters.h"
#include "programs.h"

using namespace det;

namespace {

constexpr int kFramesPerPoll = 32, kFramesPerProgressTick = 4096;
constexpr int kPollsPerClockReading = 16;
constexpr Duration kTick = 100us;

// Watching the socket would wake the progress thread for every frame, so amid traffic it goes by
// the clock. Once idle, it sleeps on the socket instead.
constexpr Duration kProgressTick = 2ms, kIdleAfter = 100ms, kSaveEvery = 1s;

std::string text_of(const smc_host& host, const char* name) { return host.setting(&host, name); }
uint32_t number_of(const smc_host& host, const char* name) {
  return std::stoul(text_of(host, name));
}

// Hashing the secret (FNV-1a) gives a frame 64 bits that a stranger must guess, and keeps the rest
// unknown. Each adapter gets its own, so that two on one interface do not take each other's frames.
LinkSettings settings_of(const smc_host& host) {
  uint64_t job = 0xcbf29ce484222325 ^ number_of(host, "adapter");
  for (unsigned char byte : host.secret) job = (job ^ byte) * 0x100000001b3;
  return {.self = {job, host.rank},
          .max_packet = host.max_packet,
          .buffer = host.link_buffer,
          .timeout = std::chrono::milliseconds(host.link_timeout_milliseconds)};
}

Port::Options port_options_of(const smc_host& host) {
  Port::Options options{host.setting(&host, "socket_helper"), {}, number_of(host, "ring_size")};
  std::istringstream names(text_of(host, "interfaces"));
  for (std::string name; names >> name;) options.interfaces.push_back(name);
  if (options.interfaces.size() > kMostPaths) throw std::runtime_error("too many interfaces");
  return options;
}

}  // namespace

smc_adapter::smc_adapter(const smc_host& host)
    : host_(host),
      settings_(settings_of(host)),
      counters_(text_of(host, "counters")),
      port_(port_options_of(host), settings_.self),
      address_{.adapter = number_of(host, "adapter"),
               .host = number_of(host, "host"),
               .mtu = static_cast<uint32_t>(port_.mtu()),
               .interfaces = static_cast<uint32_t>(port_.bond().size()),
               .macs = {}},
      links_(host.ranks),
      events_(smc::checked(epoll_create1(EPOLL_CLOEXEC), "cannot make an epoll")) {
  std::ranges::transform(port_.bond(), address_.macs, &Interface::mac);
  epoll_event event{EPOLLIN, {}};
  smc::checked(epoll_ctl(events_.get(), EPOLL_CTL_ADD, rank_wakeup_.descriptor(), &event),
               "cannot watch an eventfd");
  if (host.local_rank == 0) {
    responder_ = start_responder(host.setting(&host, "responder"),
                                 host.setting(&host, "socket_helper"), settings_.self.job);
  }
  const smc::SignalsBlocked blocked;
  progress_thread_ = std::thread(&smc_adapter::run_progress_thread, this);
}

smc_adapter::~smc_adapter() {
  Lock lock(mutex_);
  closing_ = true;
  save_counts(lock);
  progress_wakeup_.signal();
  progress_thread_.join();
}

smc_link& smc_adapter::link_with(int32_t peer) {
  if (!links_[peer]) links_[peer] = std::make_unique<smc_link>(*this, port_, settings_, peer);
  return *links_[peer];
}

// The Nth interface here pairs with the Nth there, and the shorter list starts over.
smc_link* smc_adapter::connect(int32_t peer, const Address& other) {
  if (other.adapter != address_.adapter) {
    throw std::runtime_error("the peer has det" + std::to_string(other.adapter) + " instead");
  }
  std::vector<Route> routes;
  if (other.host == address_.host) {
    routes.push_back({port_.loopback(), {}});
  } else if (address_.interfaces > 0 && other.interfaces > 0) {
    for (size_t i = 0; i < std::max(address_.interfaces, other.interfaces); i++) {
      routes.push_back({i % address_.interfaces, other.macs[i % other.interfaces]});
    }
  } else {
    throw std::runtime_error("no interface leads to its host");
  }
  const Lock lock(mutex_);
  smc_link& link = link_with(peer);
  link.connect(routes, std::min(address_.mtu, other.mtu));
  return &link;
}

void* smc_adapter::reserve(smc_link& link, size_t bytes) {
  const Lock lock(mutex_);
  return link.reserve(bytes);
}

void smc_adapter::commit(smc_link& link, bool more) {
  const Lock lock(mutex_);
  const Time now = Clock::now();
  link.commit(more, now);
  note_traffic(link, now);
}

void smc_adapter::flush(smc_link& link) {
  const Lock lock(mutex_);
  link.flush(Clock::now());
}

bool smc_adapter::poll() {
  const bool idle = !port_.has_frame() && !has_ready_.load(std::memory_order_relaxed);
  if (idle) {
    if (--polls_until_clock_ > 0) return false;
    polls_until_clock_ = kPollsPerClockReading;
    if (Clock::now() < next_tick_) return false;
  }
  const Lock lock(mutex_);
  const Time now = Clock::now();
  receive(kFramesPerPoll, now);
  const bool worked = !ready_.empty();
  deliver(now);
  if (now >= next_tick_) {
    next_tick_ = now + kTick;
    tick(now);
  }
  return worked;
}

bool smc_adapter::receive(int most_frames, Time now) {
  const auto take = [&](std::span<const std::byte> bytes, const Route& source) {
    const std::optional<Frame> frame = decode(bytes, settings_.self, host_.ranks);
    smc_link* link = frame ? &link_with(frame->header.from) : nullptr;
    if (link && link->receive(*frame, source, now)) {
      mark_ready(*link);
      note_traffic(*link, now);
    } else {
      port_.counts[source.interface][kMalformed]++;
    }
  };
  int frames = 0;
  while (frames < most_frames && port_.receive(take)) frames++;
  return frames > 0;
}

void smc_adapter::deliver(Time now) {
  std::erase_if(ready_, [&](smc_link* link) {
    link->ready = link->deliver([&](const void* packet, size_t bytes) {
      return host_.deliver(&host_, link->peer(), packet, bytes) != 0;
    });
    link->respond(now);
    if (link->failed() && !link->ready && !std::exchange(link->failure_reported, true)) {
      host_.link_failed(&host_, link->peer(), explain_failure(*link).c_str());
    }
    return !link->ready;
  });
  has_ready_.store(!ready_.empty(), std::memory_order_relaxed);
  for (const std::string& note : port_.notes) host_.note(&host_, note.c_str());
  port_.notes.clear();
}

void smc_adapter::tick(Time now) {
  std::erase_if(ticking_, [&](smc_link* link) {
    if (link->needs_ticks()) link->tick(now);
    if (link->failed()) mark_ready(*link);
    link->ticking = link->needs_ticks();
    return !link->ticking;
  });
}

void smc_adapter::mark_ready(smc_link& link) {
  if (!std::exchange(link.ready, true)) ready_.push_back(&link);
  has_ready_.store(true, std::memory_order_relaxed);
}

void smc_adapter::note_traffic(smc_link& link, Time now) {
  if (!std::exchange(link.ticking, true)) ticking_.push_back(&link);
  last_traffic_ = now;
  if (std::exchange(idle_, false)) progress_wakeup_.signal();
}

std::string smc_adapter::explain_failure(const smc_link& link) const {
  if (link.failure() == Failure::kGarbled) return "a packet is larger than any that is sent";
  std::ostringstream text;
  text << (link.failure() == Failure::kSilent ? "no answer" : "no data got through") << " for "
       << std::chrono::duration<double>(settings_.timeout).count() << " s";
  const char* joint = " by ";
  for (const Path& path : link.paths()) {
    if (!path.route) continue;
    const Interface& interface = port_.interfaces()[path.route->interface];
    text << std::exchange(joint, " or ") << interface.name;
    if (interface.last_error) text << " (" << std::strerror(interface.last_error) << ")";
  }
  if (link.failure() == Failure::kOnlyProbesArrive) {
    text << ", though short frames do. Check that every switch on the way takes an MTU of "
         << port_.mtu();
  }
  return text.str();
}

// The socket is watched only during sleep, because a watcher costs each frame's sender a callback.
bool smc_adapter::arm() {
  const Lock lock(mutex_);
  if (!ready_.empty() || port_.has_frame()) return false;
  epoll_event event{EPOLLIN, {}};
  return armed_ = epoll_ctl(events_.get(), EPOLL_CTL_ADD, port_.descriptor(), &event) == 0;
}

void smc_adapter::disarm() {
  const Lock lock(mutex_);
  if (!std::exchange(armed_, false)) return;
  epoll_ctl(events_.get(), EPOLL_CTL_DEL, port_.descriptor(), nullptr);
  rank_wakeup_.clear();
}

void smc_adapter::run_progress_thread() {
  pthread_setname_np(pthread_self(), "smc-det-prog");
  for (Time save_at = Clock::now() + kSaveEvery;;) {
    Duration pause = kProgressTick;
    bool idle = false;
    // If the rank holds the lock, it is at work itself.
    if (Lock lock(mutex_, std::try_to_lock); lock) {
      if (closing_) return;
      const Time now = Clock::now();
      idle_ = false;
      progress_in_background(now);
      idle = idle_ = now - last_traffic_ > kIdleAfter;
      if (idle) pause = ticking_.empty() ? kSaveEvery : settings_.longest_between_probes() / 2;
      if (now >= save_at) {
        save_at = now + kSaveEvery;
        save_counts(lock);
      }
    }
    pollfd watched[] = {{progress_wakeup_.descriptor(), POLLIN, 0},
                        {port_.descriptor(), POLLIN, 0}};
    ::poll(watched, idle ? 2 : 1, pause / 1ms);
    if (watched[0].revents) progress_wakeup_.clear();
  }
}

void smc_adapter::progress_in_background(Time now) {
  if (receive(kFramesPerProgressTick, now)) {
    for (smc_link* link : ready_) link->respond(now);
  }
  tick(now);
  if (armed_ && !ready_.empty()) rank_wakeup_.signal();
}

// Lets go of the lock first, so that no message waits for a disk.
void smc_adapter::save_counts(Lock& lock) {
  const std::vector<Counts> counts = port_.counts;
  std::ranges::fill(port_.counts, Counts{});
  lock.unlock();
  for (size_t i = 0; i < counts.size() && !counters_.empty(); i++) {
    add_to_file(counters_ + port_.interfaces()[i].name, counts[i]);
  }
}

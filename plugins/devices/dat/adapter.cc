// The adapter on the rank's own thread: completions, sleep and memory.
#include "adapter.h"

using namespace dat;

namespace {

// So that a talkative peer cannot keep a poll from returning.
constexpr int kCompletionsPerPoll = 64;
constexpr int kFewestSlots = 4, kMostSlots = 256;

Entry entry_of(const smc_host& host) {
  const auto text = [&](const char* name) { return std::string(host.setting(&host, name)); };
  return {text("name"), text("library"), text("parameters"), text("thread_safe") == "1"};
}

Geometry geometry_of(const smc_host& host, const DAT_IA_ATTR& limits) {
  const Geometry geometry{
      .slot_bytes = smc::round_up(sizeof(Record) + host.max_packet, DAT_OPTIMAL_ALIGNMENT),
      .slots =
          int(std::clamp<size_t>(host.link_buffer / host.max_packet, kFewestSlots, kMostSlots)),
      .write_bytes =
          std::min<uint64_t>(std::atoll(host.setting(&host, "write_size")), limits.max_rdma_size)};
  if (geometry.slot_bytes > limits.max_message_size) {
    throw std::runtime_error("its messages hold at most " +
                             std::to_string(limits.max_message_size) +
                             " bytes. Lower the size options of eager and transporter");
  }
  if (geometry.slots + Geometry::kWrites > limits.max_dto_per_ep) {
    throw std::runtime_error("its endpoints queue at most " +
                             std::to_string(limits.max_dto_per_ep) +
                             " operations. Lower the count option of transporter");
  }
  return geometry;
}

std::string describe(const DAT_DTO_COMPLETION_EVENT_DATA& failed) {
  const char* const works[] = {"a receive", "a send", "an RDMA write"};
  const std::string work = works[size_t(work_of(failed.user_cookie))];
  switch (failed.status) {
    case DAT_DTO_ERR_FLUSHED: return "the connection was lost";
    case DAT_DTO_ERR_TRANSPORT: return work + " got no answer from the peer's adapter";
    case DAT_DTO_ERR_RECEIVER_NOT_READY: return work + " found no receive posted";
    case DAT_DTO_ERR_LOCAL_LENGTH: return work + " was longer than its buffer";
    case DAT_DTO_ERR_LOCAL_PROTECTION: return work + " was denied its own buffer";
    case DAT_DTO_ERR_REMOTE_ACCESS: return work + " was denied the peer's buffer";
    default: return work + " ended with DAT status " + std::to_string(failed.status);
  }
}

}  // namespace

smc_adapter::smc_adapter(const smc_host& host)
    : host_(host),
      interface_(entry_of(host)),
      geometry_(geometry_of(host, interface_.limits)),
      most_links_(
          std::min(host.ranks - 1, interface_.limits.max_evd_qlen / geometry_.completions())) {
  api_.check(api_.cno_create(interface_.handle(), DAT_OS_WAIT_PROXY_AGENT{}, &notifier_),
             "cannot make a notification object");
  completions_ = make_queue(most_links_ * geometry_.completions(), DAT_EVD_DTO_FLAG);
  // Enabled only during a sleep, since each notification costs an interrupt.
  api_.check(api_.evd_disable(completions_), "cannot turn notifications off");
  // Strangers take room too, and a link has up to two endpoints, each with a start and an end.
  requests_ = make_queue(host.ranks + 1024, DAT_EVD_CR_FLAG);
  connections_ = make_queue(4 * host.ranks, DAT_EVD_CONNECTION_FLAG);
  stop_ = make_queue(1, DAT_EVD_SOFTWARE_FLAG);
  api_.check(api_.evd_modify_cno(interface_.errors, notifier_), "cannot watch for errors");
  listen();
  server_ = std::thread(&smc_adapter::serve, this);
}

smc_adapter::~smc_adapter() {
  DAT_EVENT stop{};
  stop.event_number = DAT_SOFTWARE_EVENT;
  {
    const std::lock_guard lock(mutex_);
    api_.evd_post_se(stop_, &stop);
  }
  server_.join();
}

DAT_EVD_HANDLE smc_adapter::make_queue(int64_t events, DAT_EVD_FLAGS kind) {
  DAT_EVD_HANDLE queue;
  const DAT_COUNT length = std::min<int64_t>(events, interface_.limits.max_evd_qlen);
  api_.check(api_.evd_create(interface_.handle(), length, notifier_, kind, &queue),
             "cannot make an event queue");
  return queue;
}

bool smc_adapter::next_completion(DAT_EVENT& event) {
  if (peeked_) {
    event = *std::exchange(peeked_, std::nullopt);
    return true;
  }
  const DAT_RETURN result = api_.evd_dequeue(completions_, &event);
  if (result != DAT_SUCCESS && DAT_GET_TYPE(result) != DAT_QUEUE_EMPTY)
    fail_adapter("its completion queue has broken");
  return result == DAT_SUCCESS;
}

bool smc_adapter::poll() {
  const std::lock_guard lock(mutex_);
  bool worked = false, enough = false;
  DAT_EVENT event;
  for (int turn = 0; turn < kCompletionsPerPoll && !enough && next_completion(event); turn++) {
    const DAT_DTO_COMPLETION_EVENT_DATA& completion = event.event_data.dto_completion_event_data;
    smc_link& link = links_.at(peer_of(completion.user_cookie));
    if (link.state != smc_link::State::kFailed)
      attempt(link, [&] { enough = complete(link, completion); });
    worked = true;
  }
  if (!std::exchange(news_, false)) return worked;
  for (const Failure& failure : std::exchange(failures_, {}))
    host_.link_failed(&host_, failure.peer, failure.reason.c_str());
  return true;
}

// True if the engine has what it waited for.
bool smc_adapter::complete(smc_link& link, const DAT_DTO_COMPLETION_EVENT_DATA& completion) {
  if (completion.status != DAT_DTO_SUCCESS) throw std::runtime_error(describe(completion));
  bool enough = false;
  switch (work_of(completion.user_cookie)) {
    case Work::kReceive:
      link.channel->received(completion.transfered_length, [&](const void* packet, size_t bytes) {
        if (bytes > host_.max_packet) throw std::runtime_error("too long a packet came");
        enough |= host_.deliver(&host_, link.peer, packet, bytes) != 0;
      });
      break;
    case Work::kSend: link.channel->sent(); break;
    case Work::kWrite:
      if (const auto token = link.channel->written()) host_.transferred(&host_, *token);
  }
  return enough;
}

// A completion from before the queue is enabled notifies nobody, so the queue is looked at after.
bool smc_adapter::arm() {
  const std::lock_guard lock(mutex_);
  wakeup_.clear();
  api_.evd_enable(completions_);
  if (DAT_EVENT event; next_completion(event)) peeked_ = event;
  return !peeked_ && !news_;
}

void smc_adapter::disarm() {
  const std::lock_guard lock(mutex_);
  api_.evd_disable(completions_);
}

smc_region* smc_adapter::expose(void* start, uint64_t bytes, smc_key& key) {
  const std::lock_guard lock(mutex_);
  const auto enroll = [&](void* at, size_t length, bool writable) -> std::shared_ptr<Registration> {
    const unsigned privileges =
        DAT_MEM_PRIV_LOCAL_READ_FLAG | (writable ? DAT_MEM_PRIV_WRITE_FLAG : 0);
    Registration made;
    if (interface_.enroll(at, length, privileges, made) != DAT_SUCCESS) return nullptr;
    return {new Registration(made), [this](Registration* it) {
              api_.lmr_free(it->handle);
              delete it;
            }};
  };
  auto registration = registrations_.find_or_make(start, bytes, enroll);
  if (!registration) return nullptr;
  key.words[0] = reinterpret_cast<uintptr_t>(start);
  key.words[1] = registration->remote;
  return new smc_region{std::move(registration), start, bytes};
}

void smc_adapter::conceal(smc_region* region) {
  const std::lock_guard lock(mutex_);
  if (interface_.provider.lmr_sync_req) {
    const DAT_LMR_TRIPLET all = region->registration->part(region->start, region->bytes);
    api_.lmr_sync_rdma_write(interface_.handle(), &all, 1);
  }
  delete region;
}

void smc_adapter::fail(smc_link& link, const std::string& reason) {
  if (std::exchange(link.state, smc_link::State::kFailed) == smc_link::State::kFailed) return;
  if (link.rival) reject(std::exchange(link.rival, DAT_HANDLE_NULL));
  if (link.endpoint) api_.ep_disconnect(link.endpoint, DAT_CLOSE_ABRUPT_FLAG);
  failures_.push_back({link.peer, reason});
  news_ = true;
}

void smc_adapter::fail_adapter(const std::string& reason) {
  if (std::exchange(broken_, true)) return;
  failures_.push_back({-1, reason});
  news_ = true;
}

// libsisci.so as a model: SISCI's functions, each of which aborts if its caller breaks a rule.
//
// Faults besides those in handles.h: a `broken` link, and the most `segment_bytes`.
#include <sys/stat.h>

#include <algorithm>
#include <mutex>
#include <set>

#include "handles.h"

using namespace model;

// Their values are the library's secret, so these are as good as any.
const unsigned SCI_FLAG_USE_CALLBACK = 0x400, SCI_FLAG_FORCE_DISCONNECT = 0x20;
const unsigned SCI_Q_ADAPTER = 71, SCI_Q_ADAPTER_NODEID = 72, SCI_Q_ADAPTER_LINK_OPERATIONAL = 73;

namespace {

std::atomic<bool> initialized = false;
std::mutex handles_mutex;
auto& live_handles = *new std::set<const void*>;

template <class Handle>
Handle* made(Handle* handle) {
  const std::lock_guard lock(handles_mutex);
  live_handles.insert(handle);
  return handle;
}

template <class Handle>
void release(Handle* handle) {
  const std::lock_guard lock(handles_mutex);
  live_handles.erase(handle);
  delete handle;
}

void enter(const char* function, const void* handle, unsigned unknown_flags, sci_error_t* error) {
  const std::lock_guard lock(handles_mutex);
  if (!initialized) violation(function, "SCIInitialize must come first");
  if (handle && !live_handles.contains(handle)) violation(function, "the handle is not valid");
  if (unknown_flags) violation(function, "it does not take those flags");
  *error = SCI_ERR_OK;
}

void occupy(bool& place) {
  RULE(!std::exchange(place, true), "a virtual device holds one resource of each kind");
}

void check_extent(size_t offset, size_t bytes, const SegmentState& segment) {
  RULE(offset % kPage == 0 && bytes % kPage == 0, "a map must be whole pages");
  RULE(offset + bytes <= segment.bytes, "a map must lie inside its segment");
}

sci_error_t reach(unsigned card, unsigned node) {
  if (!has_card(card)) return SCI_ERR_NO_SUCH_ADAPTERNO;
  if (fault("broken") || is_dead(card_id(card))) return SCI_ERR_NO_LINK_ACCESS;
  return is_dead(node) ? SCI_ERR_NODE_NOT_RESPONDING : SCI_ERR_OK;
}

sci_sequence_status_t health(const sci_sequence& sequence) {
  const sci_remote_segment& segment = *sequence.map.remote;
  if (segment.state().lost || is_dead(segment.node) || is_dead(segment.own_node)) {
    return SCI_SEQ_NOT_RETRIABLE;
  }
  return std::chrono::steady_clock::now() < sequence.outage_ends ? SCI_SEQ_PENDING : SCI_SEQ_OK;
}

// Sends the lines that the client has changed, in any order, and forgets those that are lost.
void drain(sci_sequence& sequence, unsigned loss_percent) {
  constexpr size_t kLineWords = 8, kBlockWords = 512;
  sci_map& map = sequence.map;
  const auto differs = [&](size_t word, size_t words) {
    return std::memcmp(&map.stored[word], &map.arrived[word], 8 * words) != 0;
  };
  std::vector<size_t> lines;
  for (size_t block = 0; block < map.stored.size(); block += kBlockWords) {
    if (!differs(block, kBlockWords)) continue;
    for (size_t line = block; line < block + kBlockWords; line += kLineWords) {
      if (!differs(line, kLineWords)) continue;
      lines.push_back(line);
      std::swap(lines.back(), lines[sequence.dice.below(lines.size())]);
    }
  }
  for (const size_t line : lines) {
    const bool lost = sequence.dice.percent(loss_percent);
    for (size_t word = line; word < line + kLineWords; word++) {
      if (lost) map.stored[word] = map.arrived[word];
      if (map.stored[word] == map.arrived[word]) continue;
      map.arrived[word] = map.stored[word];
      __atomic_store_n(&map.target[word], map.stored[word], __ATOMIC_RELEASE);
    }
  }
}

}  // namespace

void SCIInitialize(unsigned flags, sci_error_t* error) {
  RULE(!initialized.exchange(true), "a process calls it once");
  enter(__func__, nullptr, flags, error);
}

void SCIOpen(sci_desc** device, unsigned flags, sci_error_t* error) {
  enter(__func__, nullptr, flags, error);
  *device = made(new sci_desc);
}

void SCIClose(sci_desc* device, unsigned flags, sci_error_t* error) {
  enter(__func__, device, flags, error);
  RULE(!device->local_segment && !device->remote_segment && !device->local_interrupt &&
           !device->remote_interrupt,
       "the virtual device still holds a resource");
  release(device);
}

void SCIQuery(unsigned command, void* data, unsigned flags, sci_error_t* error) {
  enter(__func__, nullptr, flags, error);
  RULE(command == SCI_Q_ADAPTER, "there is no such query");
  const auto& query = *static_cast<sci_query_adapter_t*>(data);
  const unsigned card = query.localAdapterNo;
  unsigned& answer = *static_cast<unsigned*>(query.data);
  if (!has_card(card)) {
    *error = SCI_ERR_NO_SUCH_ADAPTERNO;
  } else if (query.subcommand == SCI_Q_ADAPTER_NODEID) {
    answer = card_id(card);
  } else {
    RULE(query.subcommand == SCI_Q_ADAPTER_LINK_OPERATIONAL, "there is no such query");
    answer = reach(card, card_id(card)) == SCI_ERR_OK;
  }
}

// A segment belongs to its host, whose first card names it.
void SCICreateSegment(sci_desc* device, sci_local_segment** segment, unsigned id, size_t bytes,
                      sci_unused_callback_t, void*, unsigned flags, sci_error_t* error) {
  enter(__func__, device, flags, error);
  if (bytes > fault("segment_bytes", UINT32_MAX)) return void(*error = SCI_ERR_NOSPC);
  smc::Descriptor file = claim(name_of("segment", card_id(0), id));
  if (!file) return void(*error = SCI_ERR_SEGMENTID_USED);
  occupy(device->local_segment);
  if (ftruncate(file.get(), kPage + bytes) != 0) violation(__func__, "the fabric's disk is full");
  smc::Mapping memory(file.get(), 0, kPage + bytes);
  new (memory.at<void>()) SegmentState{bytes, false, false};
  // Nothing says that a new segment is zeroed.
  std::memset(memory.at<void>(kPage), 0xa5, bytes);
  *segment = made(new sci_local_segment{device, id, std::move(file), std::move(memory)});
}

void SCIPrepareSegment(sci_local_segment* segment, unsigned card, unsigned flags,
                       sci_error_t* error) {
  enter(__func__, segment, flags, error);
  if (!has_card(card)) return void(*error = SCI_ERR_NO_SUCH_ADAPTERNO);
  segment->prepared_card = card;
}

void* SCIMapLocalSegment(sci_local_segment* segment, sci_map** map, size_t offset, size_t bytes,
                         void*, unsigned flags, sci_error_t* error) {
  enter(__func__, segment, flags, error);
  check_extent(offset, bytes, segment->state());
  *map = made(new sci_map{++segment->maps});
  return segment->memory.at<void>(kPage + offset);
}

void SCISetSegmentAvailable(sci_local_segment* segment, unsigned card, unsigned flags,
                            sci_error_t* error) {
  enter(__func__, segment, flags, error);
  RULE(segment->prepared_card == static_cast<int>(card), "SCIPrepareSegment must come first");
  segment->state().available = true;
}

void SCISetSegmentUnavailable(sci_local_segment* segment, unsigned, unsigned flags,
                              sci_error_t* error) {
  enter(__func__, segment, flags & ~SCI_FLAG_FORCE_DISCONNECT, error);
  segment->state().available = false;
  if (flags) segment->state().lost = true;
}

void SCIRemoveSegment(sci_local_segment* segment, unsigned flags, sci_error_t* error) {
  enter(__func__, segment, flags, error);
  RULE(segment->maps == 0, "the segment is still mapped");
  segment->state().lost = true;
  unlink(path(name_of("segment", card_id(0), segment->id)).c_str());
  segment->device->local_segment = false;
  release(segment);
}

void SCIConnectSegment(sci_desc* device, sci_remote_segment** segment, unsigned node, unsigned id,
                       unsigned card, sci_unused_callback_t, void*, unsigned, unsigned flags,
                       sci_error_t* error) {
  enter(__func__, device, flags, error);
  if ((*error = reach(card, node)) != SCI_ERR_OK) return;
  const smc::Descriptor file(
      open(path(name_of("segment", first_card(node), id)).c_str(), O_RDWR | O_CLOEXEC));
  struct stat status;
  if (fstat(file.get(), &status) != 0 || status.st_size == 0)
    return void(*error = SCI_ERR_NO_SUCH_SEGMENT);
  smc::Mapping memory(file.get(), 0, status.st_size);
  if (!memory.at<SegmentState>()->available) return void(*error = SCI_ERR_NO_SUCH_SEGMENT);
  occupy(device->remote_segment);
  *segment = made(new sci_remote_segment{device, card_id(card), node, std::move(memory)});
}

volatile void* SCIMapRemoteSegment(sci_remote_segment* segment, sci_map** map, size_t offset,
                                   size_t bytes, void*, unsigned flags, sci_error_t* error) {
  enter(__func__, segment, flags, error);
  check_extent(offset, bytes, segment->state());
  uint64_t* target = segment->memory.at<uint64_t>(kPage + offset);
  const std::vector<uint64_t> now(target, target + bytes / 8);
  *map = made(new sci_map{++segment->maps, segment, target, now, now});
  return (*map)->stored.data();
}

void SCIUnmapSegment(sci_map* map, unsigned flags, sci_error_t* error) {
  enter(__func__, map, flags, error);
  RULE(map->sequences == 0, "the map still has a sequence");
  map->maps_of_segment--;
  release(map);
}

void SCIDisconnectSegment(sci_remote_segment* segment, unsigned flags, sci_error_t* error) {
  enter(__func__, segment, flags, error);
  RULE(segment->maps == 0, "the segment is still mapped");
  segment->device->remote_segment = false;
  release(segment);
}

void SCICreateMapSequence(sci_map* map, sci_sequence** sequence, unsigned flags,
                          sci_error_t* error) {
  enter(__func__, map, flags, error);
  RULE(map->remote, "a sequence is for a remote map");
  map->sequences++;
  *sequence = made(new sci_sequence{*map, Dice(map->remote->node)});
}

void SCIRemoveSequence(sci_sequence* sequence, unsigned flags, sci_error_t* error) {
  enter(__func__, sequence, flags, error);
  sequence->map.sequences--;
  release(sequence);
}

sci_sequence_status_t SCIStartSequence(sci_sequence* sequence, unsigned flags, sci_error_t* error) {
  enter(__func__, sequence, flags, error);
  RULE(sequence->map.stored == sequence->map.arrived, "a store was made outside a sequence");
  sci_sequence_status_t status = health(*sequence);
  if (status == SCI_SEQ_OK && sequence->dice.percent(sequence->faults.error_percent)) {
    status = SCI_SEQ_PENDING;
  }
  sequence->started = status == SCI_SEQ_OK;
  return status;
}

sci_sequence_status_t SCICheckSequence(sci_sequence* sequence, unsigned flags, sci_error_t* error) {
  enter(__func__, sequence, flags, error);
  RULE(sequence->started, "SCIStartSequence must succeed first, and again after an error");
  const Faults& faults = sequence->faults;
  if (++sequence->checks == faults.dies_at) kill_card(sequence->map.remote->own_node);
  if (sequence->checks == faults.outage_at) {
    sequence->outage_ends =
        std::chrono::steady_clock::now() + std::chrono::milliseconds(faults.outage_milliseconds);
  }
  sci_sequence_status_t status = health(*sequence);
  if (status == SCI_SEQ_OK && sequence->dice.percent(faults.error_percent)) {
    status = sequence->dice.percent(50) ? SCI_SEQ_RETRIABLE : SCI_SEQ_PENDING;
  }
  drain(*sequence, status == SCI_SEQ_OK ? 0 : 50);
  sequence->started = status == SCI_SEQ_OK;
  return status;
}

void SCIMemCpy(sci_sequence* sequence, void* from, sci_map* map, size_t offset, size_t bytes,
               unsigned flags, sci_error_t* error) {
  enter(__func__, sequence, flags, error);
  RULE(map == &sequence->map, "the sequence is another map's");
  RULE(offset % 4 == 0 && bytes % 4 == 0, "a copy must be whole words");
  RULE(offset + bytes <= 8 * map->stored.size(), "a copy must lie inside its map");
  std::memcpy(reinterpret_cast<char*>(map->stored.data()) + offset, from, bytes);
}

void SCICreateInterrupt(sci_desc* device, sci_local_interrupt** interrupt, unsigned card,
                        unsigned* number, sci_cb_interrupt_t callback, void* context,
                        unsigned flags, sci_error_t* error) {
  enter(__func__, device, flags & ~SCI_FLAG_USE_CALLBACK, error);
  RULE(callback && flags, "the model has only callbacks, and they need SCI_FLAG_USE_CALLBACK");
  if (!has_card(card)) return void(*error = SCI_ERR_NO_SUCH_ADAPTERNO);
  occupy(device->local_interrupt);
  smc::Descriptor held;
  for (*number = 0; !held;) held = claim(name_of("number", card_id(card), ++*number));
  auto* it = made(new sci_local_interrupt{
      device, std::move(held),
      attach(bind, SOCK_DGRAM, name_of("interrupt", card_id(card), *number))});
  it->thread = std::thread([=] {
    for (;;) {
      char nothing;
      const ssize_t bytes = recv(it->socket.get(), &nothing, 1, 0);
      if (bytes == 0 || (bytes > 0 && callback(context, it, SCI_ERR_OK) == SCI_CALLBACK_CANCEL))
        return;
    }
  });
  *interrupt = it;
}

void SCIRemoveInterrupt(sci_local_interrupt* interrupt, unsigned flags, sci_error_t* error) {
  enter(__func__, interrupt, flags, error);
  shutdown(interrupt->socket.get(), SHUT_RDWR);
  interrupt->thread.join();
  interrupt->device->local_interrupt = false;
  release(interrupt);
}

void SCIConnectInterrupt(sci_desc* device, sci_remote_interrupt** interrupt, unsigned node,
                         unsigned card, unsigned number, unsigned, unsigned flags,
                         sci_error_t* error) {
  enter(__func__, device, flags, error);
  if ((*error = reach(card, node)) != SCI_ERR_OK) return;
  smc::Descriptor socket = attach(connect, SOCK_DGRAM, name_of("interrupt", node, number));
  if (!socket) return void(*error = SCI_ERR_CONNECTION_REFUSED);
  occupy(device->remote_interrupt);
  *interrupt = made(new sci_remote_interrupt{device, card_id(card), node, std::move(socket)});
}

void SCIDisconnectInterrupt(sci_remote_interrupt* interrupt, unsigned flags, sci_error_t* error) {
  enter(__func__, interrupt, flags, error);
  interrupt->device->remote_interrupt = false;
  release(interrupt);
}

// Interrupts that are yet to be handled merge.
void SCITriggerInterrupt(sci_remote_interrupt* interrupt, unsigned flags, sci_error_t* error) {
  enter(__func__, interrupt, flags, error);
  if (is_dead(interrupt->own_node) || is_dead(interrupt->node) ||
      interrupt->dice.percent(interrupt->faults.error_percent) ||
      (send(interrupt->socket.get(), "", 1, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 && errno != EAGAIN)) {
    *error = SCI_ERR_NODE_NOT_RESPONDING;
  }
}

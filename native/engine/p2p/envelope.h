// What a message is matched by, and an index that finds the oldest entry for an envelope.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace smc {

// As a source, a tag or a peer.
constexpr int32_t kAny = -1;

struct Envelope {
  uint32_t context;  // the receiver's number for the communicator
  int32_t source;
  int32_t tag;
  bool operator==(const Envelope&) const = default;
};

// A hash table whose buckets keep their order, so that depth costs a lookup nothing.
template <class Owner>
class EnvelopeIndex {
 public:
  struct Entry {
    Entry *next, *previous;  // a ring; the bucket points at the oldest
    Owner* owner;
    Envelope key;
  };

  bool empty() const { return count_ == 0; }
  size_t size() const { return count_; }

  void add(Entry& entry, const Envelope& key, Owner& owner) {
    if (++count_ > buckets_.size()) grow();
    entry.key = key;
    entry.owner = &owner;
    append(entry);
  }

  void remove(Entry& entry) {
    Entry*& oldest = bucket(entry.key);
    entry.previous->next = entry.next;
    entry.next->previous = entry.previous;
    if (oldest == &entry) oldest = entry.next == &entry ? nullptr : entry.next;
    count_--;
  }

  Owner* oldest(const Envelope& key) {
    Entry* const first = bucket(key);
    for (Entry* entry = first; entry; entry = entry->next == first ? nullptr : entry->next) {
      if (entry->key == key) return entry->owner;
    }
    return nullptr;
  }

  // Entries with the same key come oldest first.
  std::vector<Entry*> entries() const {
    std::vector<Entry*> all;
    for (Entry* first : buckets_) {
      for (Entry* entry = first; entry; entry = entry->next == first ? nullptr : entry->next) {
        all.push_back(entry);
      }
    }
    return all;
  }

 private:
  // Consecutive tags fall in consecutive buckets, which keeps a deep queue friendly to the cache.
  Entry*& bucket(const Envelope& key) {
    const uint64_t pair = uint64_t{key.context} << 32 | static_cast<uint32_t>(key.source);
    const uint32_t tag = key.tag;
    const uint64_t mixed = (pair + (uint64_t{tag >> 6} << 20)) * 0x9e3779b97f4a7c15;
    return buckets_[((mixed >> shift_) + tag % 64) & (buckets_.size() - 1)];
  }

  void append(Entry& entry) {
    Entry*& oldest = bucket(entry.key);
    if (!oldest) {
      oldest = entry.next = entry.previous = &entry;
      return;
    }
    entry.next = oldest;
    entry.previous = oldest->previous;
    oldest->previous = oldest->previous->next = &entry;
  }

  [[gnu::noinline]] void grow() {
    const std::vector<Entry*> all = entries();
    buckets_.assign(buckets_.size() * 4, nullptr);
    shift_ -= 2;
    for (Entry* entry : all) append(*entry);
  }

  std::vector<Entry*> buckets_ = std::vector<Entry*>(64);
  int shift_ = 64 - 6;  // leaves as many bits as number the buckets
  size_t count_ = 0;
};

}  // namespace smc

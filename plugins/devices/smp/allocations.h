// Memory that a rank allocates for its messages, and that its peers map. A transfer is then a plain
// copy, with no system call.
#pragma once

#include <deque>
#include <map>

#include "segment.h"

namespace smp {

// What an smc_key holds.
struct RegionKey {
  uint64_t address;  // in its owner
  uint64_t inode;    // zero unless it lies in an allocation
  uint64_t offset;   // from the start of that
  int64_t descriptor;
};
static_assert(sizeof(RegionKey) == sizeof(smc_key));

class Allocations {
 public:
  // Null if the memory had better be private.
  void* allocate(size_t bytes) {
    bytes = whole_pages(bytes);
    if (made_.size() == kMost || !smc::within_file_limit(bytes) || !smc::fits_in_memory(bytes))
      return nullptr;
    smc::Descriptor file(memfd_create("smc-memory", MFD_CLOEXEC));
    struct stat status;
    if (!file || ftruncate(file.get(), bytes) != 0 || fstat(file.get(), &status) != 0)
      return nullptr;
    void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
    if (start == MAP_FAILED) return nullptr;
    made_.emplace(reinterpret_cast<uintptr_t>(start), Made{std::move(file), bytes, status.st_ino});
    return start;
  }

  void deallocate(void* start) {
    const auto found = made_.find(reinterpret_cast<uintptr_t>(start));
    // The pages go now, though peers may keep the file mapped.
    madvise(start, found->second.bytes, MADV_REMOVE);
    munmap(start, found->second.bytes);
    made_.erase(found);
  }

  RegionKey key_of(const void* start, uint64_t bytes) const {
    const auto address = reinterpret_cast<uintptr_t>(start);
    if (const auto after = made_.upper_bound(address); after != made_.begin()) {
      const auto& [first, made] = *std::prev(after);
      if (address - first + bytes <= made.bytes)
        return {address, made.inode, address - first, made.file.get()};
    }
    return {address, 0, 0, -1};
  }

 private:
  static constexpr size_t kMost = 64;  // each takes a descriptor

  struct Made {
    smc::Descriptor file;
    size_t bytes;
    uint64_t inode;
  };

  std::map<uintptr_t, Made> made_;
};

// One peer's allocations, as far as this rank has lately used them.
class MappedAllocations {
 public:
  // Null if the bytes cannot be reached this way.
  std::byte* find(pid_t owner, const RegionKey& key, uint64_t offset, uint64_t bytes) {
    if (key.inode == 0) return nullptr;
    const auto found = std::ranges::find(mapped_, key.inode, &Mapped::inode);
    const bool known = found != mapped_.end();
    if (!known && !map(owner, key)) return nullptr;
    const Mapped& it = known ? *found : mapped_.back();
    const uint64_t first = key.offset + offset;
    return first <= it.bytes && bytes <= it.bytes - first ? it.memory.at<std::byte>(first)
                                                          : nullptr;
  }

 private:
  static constexpr size_t kMost = 16;

  struct Mapped {
    uint64_t inode, bytes;
    smc::Mapping memory;
  };

  bool map(pid_t owner, const RegionKey& key) try {
    const auto [file, status] = smc::open_peer_file(owner, key.descriptor, key.inode);
    const uint64_t bytes = status.st_size;
    mapped_.push_back({key.inode, bytes, {file.get(), 0, bytes}});
    if (mapped_.size() > kMost) mapped_.pop_front();
    return true;
  } catch (const std::system_error&) {
    return false;
  }

  std::deque<Mapped> mapped_;
};

}  // namespace smp

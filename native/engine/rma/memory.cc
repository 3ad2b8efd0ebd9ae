#include "engine/rma/memory.h"

#include "smc/memfd.h"

namespace smc::window {
namespace {

Pages map(uint64_t bytes, int flags, int descriptor) {
  void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, flags, descriptor, 0);
  checked(start == MAP_FAILED ? -1 : 0, "mmap");
  return {static_cast<std::byte*>(start), [bytes](std::byte* it) { munmap(it, bytes); }};
}

void fail_with(int error, const std::string& what) {
  throw std::system_error(error, std::generic_category(), what);
}

}  // namespace

SharedFile::SharedFile() : file_(memfd_create("smc-window", MFD_CLOEXEC)) {}

FileLocator SharedFile::locator() const {
  struct stat file;
  if (fstat(file_.get(), &file) != 0) return {};
  return {getpid(), file_.get(), file.st_dev, file.st_ino};
}

// Every rank sets the same size, so the order doesn't matter.
Pages map_shared(const FileLocator& locator, uint64_t bytes) {
  if (locator.process == 0) fail_with(EMFILE, "memfd_create");
  const auto [file, status] = open_peer_file(locator.process, locator.descriptor, locator.inode);
  if (status.st_dev != locator.device) fail_with(ESRCH, "the window's file");
  if (!within_file_limit(bytes)) fail_with(EFBIG, "ulimit -f");
  if (!fits_in_memory(bytes)) fail_with(ENOMEM, "mmap");
  checked(ftruncate(file.get(), bytes), "ftruncate");
  return map(bytes, MAP_SHARED, file.get());
}

Pages map_private(uint64_t bytes) { return map(bytes, MAP_PRIVATE | MAP_ANONYMOUS, -1); }

ByteRange scattered_range(const Data& data) {
  const Layout& element = *data.layout;
  const __int128 base = reinterpret_cast<int64_t>(data.base);
  const __int128 last = (__int128{data.skip} + data.bytes - 1) / element.size() * element.extent();
  const __int128 first = base + element.first_byte() + std::min<__int128>(last, 0);
  const __int128 end = base + element.end_byte() + std::max<__int128>(last, 0);
  if (first < INT64_MIN || end > INT64_MAX || first >= end) return {INT64_MIN, INT64_MAX};
  return {static_cast<int64_t>(first), static_cast<int64_t>(end)};
}

bool Exposure::detach(int64_t first) {
  const auto after = regions_.upper_bound(first);
  if (after == regions_.begin() || std::prev(after)->first != first) return false;
  regions_.erase(std::prev(after));
  return true;
}

bool Exposure::holds(const Data& place) const {
  const auto [first, end] = range_of(place);
  return place.layout ? covers({first, first + 1}) && covers({end - 1, end}) : covers({first, end});
}

bool Exposure::covers(ByteRange wanted) const {
  while (wanted.first < wanted.end) {
    const auto holder =
        std::find_if(std::reverse_iterator(regions_.upper_bound(wanted.first)), regions_.rend(),
                     [&](const auto& region) { return region.second > wanted.first; });
    if (holder == regions_.rend()) return false;
    wanted.first = holder->second;
  }
  return true;
}

}  // namespace smc::window

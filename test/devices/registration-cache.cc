// The cache of registrations, with a counter for a card. It prints what each step has registered.
#include "../../plugins/devices/vendor/registration_cache.h"

#include <cstring>

namespace {

constexpr size_t kBytes = 1 << 20;
int made = 0, alive = 0, most_alive = 100;

struct Registration {
  Registration() { made++, alive++; }
  ~Registration() { alive--; }
};

char* fresh(void* at = nullptr) {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | (at ? MAP_FIXED : 0);
  return static_cast<char*>(mmap(at, kBytes, PROT_READ | PROT_WRITE, flags, -1, 0));
}

}  // namespace

int main() {
  smc_host host{};
  host.setting = [](const smc_host*, const char* name) {
    return std::strcmp(name, "cached_bytes") == 0 ? "100000000" : "3";
  };
  host.note = [](const smc_host*, const char* text) { std::puts(text); };
  vendor::RegistrationCache<Registration> cache(host);
  const auto step = [&](const char* name, char* start, size_t bytes = kBytes) {
    made = 0;
    std::memset(start, 1, bytes);
    cache.find_or_make(start, bytes, [](void*, size_t, bool) {
      return alive < most_alive ? std::make_shared<Registration>() : nullptr;
    });
    std::printf("%s: %d made, %d kept\n", name, made, alive);
  };

  char* const memory = fresh();
  step("first", memory);
  step("a part again", memory + 5, 1000);
  munmap(memory, kBytes);
  step("munmap", fresh(memory));
  step("fixed mmap", fresh(memory));
  madvise(memory + kBytes / 2, sysconf(_SC_PAGESIZE), MADV_DONTNEED);
  step("madvise", memory);
  mremap(memory, kBytes, kBytes, MREMAP_MAYMOVE | MREMAP_FIXED, fresh());
  step("mremap", fresh(memory));
  std::thread([&] { fresh(memory); }).join();
  step("another thread", memory);
  char* const other = fresh();
  step("another buffer", other);
  for (size_t page = 0; page < 100; page++) madvise(other, sysconf(_SC_PAGESIZE), MADV_DONTNEED);
  step("too many events", memory);
  for (int i = 0; i < 4; i++) step("more", fresh());
  most_alive = 3;
  step("at the card's limit", fresh());
}

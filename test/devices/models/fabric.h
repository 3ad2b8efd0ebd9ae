// What the models share: a fabric between processes, its faults, and the way to report misuse.
//
// A fabric is the folder that the model's library was loaded from, so it joins test hosts too.
// Faults are lines of "NAME NUMBER" in the files `faults` and, for one host, `faults.HOSTNAME`.
#pragma once

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cstdlib>
#include <cstring>
#include <random>
#include <string>

#include "smc/posix.h"

#define RULE(holds, text) ((holds) ? void() : model::violation(__func__, text))

namespace model {

[[noreturn]] inline void violation(const char* function, const char* rule) {
  std::fprintf(stderr, "model: %s: %s\n", function, rule);
  std::abort();
}

// Static, so that two models in one process each find their own folder.
static inline std::string path(const std::string& name) {
  static const char here = 0;
  Dl_info library;
  dladdr(&here, &library);
  const std::string file = library.dli_fname;
  return file.substr(0, file.rfind('/') + 1) + name;
}

inline std::string host_name() {
  char name[256] = "";
  gethostname(name, sizeof name - 1);
  return name;
}

static inline unsigned fault(const char* wanted, unsigned value = 0) {
  for (const std::string& name : {std::string("faults"), "faults." + host_name()}) {
    FILE* file = std::fopen(path(name).c_str(), "re");
    if (!file) continue;
    char key[64];
    for (unsigned number; std::fscanf(file, "%63s %u", key, &number) == 2;) {
      if (std::strcmp(key, wanted) == 0) value = number;
    }
    std::fclose(file);
  }
  return value;
}

// The same in every run, so far as the order of calls is.
class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  unsigned below(unsigned limit) { return engine_() % limit; }
  bool percent(unsigned chance) { return below(100) < chance; }

 private:
  std::minstd_rand engine_;
};

// A card's id in the fabric. Faults: `cards` on the host, which is 1 unless told.
inline unsigned card_id(unsigned card) {
  return 8 * (1 + std::hash<std::string>()(host_name()) % 1000003) + card;
}
inline unsigned first_card(unsigned id) { return id - id % 8; }
static inline bool has_card(unsigned card) { return card < fault("cards", 1); }

static inline bool is_dead(unsigned id) {
  return access(path("dead-" + std::to_string(id)).c_str(), F_OK) == 0;
}
static inline void kill_card(unsigned id) {
  smc::Descriptor(open(path("dead-" + std::to_string(id)).c_str(), O_CREAT | O_CLOEXEC, 0600));
}

// Holds a name for as long as the result is open. Empty if another has it.
static inline smc::Descriptor claim(const std::string& name) {
  smc::Descriptor file(open(path(name).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  RULE(file, "the fabric's folder must be writable");
  if (flock(file.get(), LOCK_EX | LOCK_NB) != 0) return {};
  return file;
}

// Binds or connects a Unix socket in the fabric's folder. Empty if that fails.
static inline smc::Descriptor attach(decltype(&connect) how, int type, const std::string& name) {
  sockaddr_un address{AF_UNIX, {}};
  RULE(path(name).size() < sizeof address.sun_path, "the fabric's path must be shorter");
  path(name).copy(address.sun_path, sizeof address.sun_path);
  if (how == bind) unlink(address.sun_path);
  smc::Descriptor opened(socket(AF_UNIX, type | SOCK_CLOEXEC, 0));
  if (how(opened.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) return {};
  return opened;
}

}  // namespace model

#include "mpi/runtime/info.h"

#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <sstream>

#include "generated/mpi_calls.h"

namespace smc::mpi {
namespace {

const char* checked_key(const char* key) {
  const size_t length = std::strlen(key);
  if (length == 0 || length > MPI_MAX_INFO_KEY) {
    fail(MPI_ERR_INFO_KEY, "key has %zu characters, but it must have 1 to %d", length,
         MPI_MAX_INFO_KEY);
  }
  return key;
}

std::vector<std::string> listed_in(const std::string& list) {
  std::vector<std::string> items;
  std::istringstream stream(list);
  for (std::string item; std::getline(stream, item, ',');) items.push_back(item);
  return items;
}

// Such as "mpi:alloc_mem". The others are in the memory of a GPU.
bool is_host_memory(const std::string& kind) {
  const std::string name = kind.substr(0, kind.find(':'));
  return name == "mpi" || name == "system";
}

}  // namespace

std::string memory_kinds_for(const Hints& hints) {
  std::string kinds = "mpi,system";
  const std::string* wanted = find_hint(hints, kMemoryKindsKey);
  for (const std::string& kind : listed_in(wanted ? *wanted : "")) {
    if (is_host_memory(kind) && !std::ranges::count(listed_in(kinds), kind)) kinds += "," + kind;
  }
  return kinds;
}

void take_memory_assertion(Hints& kept, const Hints& given) {
  const std::string* kinds = find_hint(given, kMemoryAssertionKey);
  if (kinds && std::ranges::all_of(listed_in(*kinds), is_host_memory))
    set_hint(kept, kMemoryAssertionKey, *kinds);
}

const Hints& checked_hints(MPI_Info info, const char* name) {
  static const Hints none;
  return info == MPI_INFO_NULL ? none : Info::get(info, name).hints;
}

const std::string* find_hint(const Hints& hints, std::string_view key) {
  for (const auto& [name, value] : hints) {
    if (name == key) return &value;
  }
  return nullptr;
}

void set_hint(Hints& hints, std::string_view key, std::string_view value) {
  for (auto& [name, old] : hints) {
    if (name == key) return void(old = value);
  }
  hints.emplace_back(key, value);
}

Hints environment_hints() {
  std::ifstream command_line("/proc/self/cmdline");
  std::string command, words;
  std::getline(command_line, command, '\0');
  for (std::string word; std::getline(command_line, word, '\0');)
    words += (words.empty() ? "" : " ") + word;
  const char* size = std::getenv("SMC_SIZE");
  utsname system{};
  uname(&system);
  char folder[MPI_MAX_INFO_VAL];
  return {{"command", command.substr(0, MPI_MAX_INFO_VAL)},
          {"argv", words.substr(0, MPI_MAX_INFO_VAL)},
          {"maxprocs", size ? size : "1"},
          {"host", system.nodename},
          {"arch", system.machine},
          {"wdir", getcwd(folder, sizeof folder) ? folder : ""},
          {"mpi_initial_errhandler", "mpi_errors_are_fatal"}};
}

void calls::info_create(MPI_Info& info) { info = make<Info>(Hints{})->publish(); }
void calls::info_create_env(int, MPI_Info& info) {
  info = make<Info>(environment_hints())->publish();
}
void calls::info_dup(Info& info, MPI_Info& copy) { copy = make<Info>(info.hints)->publish(); }
void calls::info_free(MPI_Info& info) { Info::get_own(info, "info").free(info); }

void calls::info_set(Info& info, const char* key, const char* value) {
  if (const size_t length = std::strlen(value); length > MPI_MAX_INFO_VAL)
    fail(MPI_ERR_INFO_VALUE, "value has %zu characters, but the most is %d", length,
         MPI_MAX_INFO_VAL);
  set_hint(info.hints, checked_key(key), value);
}

void calls::info_delete(Info& info, const char* key) {
  checked_key(key);
  if (std::erase_if(info.hints, [&](const auto& hint) { return hint.first == key; }) == 0)
    fail(MPI_ERR_INFO_NOKEY, "key is \"%s\", which info does not have", key);
}

void calls::info_get(Info& info, const char* key, int length, Array<char> value, int& found) {
  const std::string* text = find_hint(info.hints, checked_key(key));
  if ((found = text != nullptr)) copy_text(*text, value, length + size_t{1});
}

void calls::info_get_string(Info& info, const char* key, int& room, Array<char> value, int& found) {
  const std::string* text = find_hint(info.hints, checked_key(key));
  if (!(found = text != nullptr)) return;
  if (checked_length(room, "buflen") > 0) copy_text(*text, value, room);
  room = text->size() + 1;
}

void calls::info_get_valuelen(Info& info, const char* key, int& length, int& found) {
  const std::string* text = find_hint(info.hints, checked_key(key));
  if ((found = text != nullptr)) length = text->size();
}

void calls::info_get_nkeys(Info& info, int& keys) { keys = info.hints.size(); }

void calls::info_get_nthkey(Info& info, int n, Array<char> key) {
  if (n < 0 || n >= std::ssize(info.hints))
    fail(MPI_ERR_ARG, "n is %d, but info has %zu keys", n, info.hints.size());
  copy_text(info.hints[n].first, key, MPI_MAX_INFO_KEY + 1);
}

}  // namespace smc::mpi

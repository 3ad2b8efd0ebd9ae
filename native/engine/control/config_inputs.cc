#include "engine/control/config_inputs.h"

#include <fcntl.h>
#include <pwd.h>
#include <sys/stat.h>

#include <algorithm>
#include <span>

#include "engine/control/codec.h"
#include "generated/singleton.h"

namespace smc {
namespace {

std::string variable_or(const char* name, const std::string& otherwise) {
  const char* value = std::getenv(name);
  return value && *value ? value : otherwise;
}

// Whether a package.json has the key "smc" at its top level, or one with an escape in it.
bool has_own_key(std::string_view json) {
  int depth = 0;
  for (size_t at = 0; at < json.size(); at++) {
    depth += (json[at] == '{' || json[at] == '[') - (json[at] == '}' || json[at] == ']');
    if (json[at] != '"') continue;
    const size_t first = at + 1;
    for (at = first; at < json.size() && json[at] != '"'; at++) at += json[at] == '\\';
    const std::string_view text = json.substr(first, at - first);
    const size_t next = json.find_first_not_of(" \t\r\n", at + 1);
    const bool is_key = depth == 1 && next < json.size() && json[next] == ':';
    if (is_key && (text == "smc" || text.find('\\') != text.npos)) return true;
  }
  return false;
}

class Search {
 public:
  void look_in(const std::string& folder, std::span<const char* const> names) {
    for (const std::string_view name : names) {
      const std::string path = folder + "/" + std::string(name);
      struct stat link;
      if (lstat(path.c_str(), &link) != 0) continue;
      const auto file = read_file(path);
      if (name == "package.json" && file && !has_own_key(file->contents)) continue;
      inputs(path, link.st_uid, file.has_value());
      if (file) inputs(file->owner, file->contents);
    }
  }

  control::Writer inputs;
};

bool plugin_has_file(const std::string& working_directory, const std::string& home) {
  for (const auto& [name, system_folder] : singleton::kPluginFiles) {
    for (const auto& folder :
         {variable_or("SMC_SYSTEM_CONFIG", system_folder), home, working_directory}) {
      if (access((folder + "/" + name).c_str(), F_OK) == 0) return true;
    }
  }
  return false;
}

}  // namespace

std::string home_folder() {
  if (const char* home = std::getenv("HOME")) return home;
  const passwd* user = getpwuid(getuid());
  return user ? user->pw_dir : "";
}

std::optional<FileContents> read_file(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status;
  if (!file || fstat(file.get(), &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  std::string contents(status.st_size, '\0');
  if (read(file.get(), contents.data(), contents.size()) != status.st_size) return std::nullopt;
  return FileContents{status.st_uid, std::move(contents)};
}

std::optional<std::string> config_inputs(const std::string& working_directory) {
  const std::string home = home_folder();
  if (!working_directory.starts_with('/') || plugin_has_file(working_directory, home))
    return std::nullopt;
  for (char** each = environ; each && *each; each++) {
    const auto begins = [&](const char* start) {
      return std::string_view(*each).starts_with(start);
    };
    if (std::ranges::any_of(singleton::kVariablesForAgent, begins)) return std::nullopt;
  }

  Search search;
  for (const char* name : singleton::kVariables) {
    if (const std::string value = variable_or(name, ""); !value.empty())
      search.inputs(std::string(name), value);
  }
  search.look_in(variable_or("SMC_SYSTEM_CONFIG", singleton::kSystemFolder),
                 singleton::kGlobalPlaces);
  search.look_in(home, singleton::kPlaces);
  search.look_in(variable_or("XDG_CONFIG_HOME", home + "/.config") + "/smc",
                 singleton::kGlobalPlaces);
  for (std::string folder = working_directory;; folder.resize(folder.rfind('/'))) {
    search.look_in(folder, singleton::kPlaces);
    if (folder.empty()) return std::move(search.inputs.bytes);
  }
}

}  // namespace smc

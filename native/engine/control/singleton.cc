#include "engine/control/singleton.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <filesystem>

#include "engine/control/codec.h"
#include "engine/control/config_inputs.h"
#include "generated/installation.h"
#include "generated/singleton.h"

namespace smc {
namespace {

std::string beside_library(const char* path) {
  Dl_info self;
  dladdr(reinterpret_cast<void*>(&beside_library), &self);
  const std::string library = self.dli_fname;
  return library.substr(0, library.rfind('/') + 1) + path;
}

// The one to try before PATH: the one that runs this script, or that made this build from source.
std::string preferred_node() {
  std::error_code none;
  const std::filesystem::path own = std::filesystem::read_symlink("/proc/self/exe", none);
  return own.filename() == "node" ? own.string() : beside_library(installation::kNodeFromLibrary);
}

std::string working_directory() {
  std::error_code none;
  return std::filesystem::current_path(none);
}

std::string_view default_plan() {
  return {reinterpret_cast<const char*>(singleton::kDefaultPlan), sizeof singleton::kDefaultPlan};
}

// A saved plan starts with this. It differs with the config, and with any change to SMC's defaults
// or its messages.
std::string heading(const std::string& inputs) {
  constexpr int32_t kFormatVersion = 1;
  return control::encoded(kFormatVersion, std::string(control::kFingerprint),
                          std::string(default_plan()), inputs);
}

}  // namespace

Singleton::Singleton()
    : directory_(working_directory()),
      smc_(beside_library(installation::kSmcFromLibrary)),
      node_(preferred_node()),
      inputs_(config_inputs(directory_)) {
  // Node would take longer to read these certificates than to do all the rest.
  for (char** variable = environ; variable && *variable; variable++) {
    if (!std::string_view(*variable).starts_with("NODE_EXTRA_CA_CERTS="))
      variables_.push_back(*variable);
  }
  for (std::string& variable : variables_) environment_.push_back(variable.data());
  environment_.push_back(nullptr);
}

std::string Singleton::path_of_saved_plan() const {
  const char* cache = std::getenv("XDG_CACHE_HOME");
  return (cache && *cache ? cache : home_folder() + "/.cache") + "/smc/plans/" +
         std::to_string(std::hash<std::string>()(heading(*inputs_)));
}

std::optional<control::Plan> Singleton::saved_plan() const try {
  if (!inputs_) return std::nullopt;
  std::string bytes(default_plan());
  if (!inputs_->empty()) {
    const auto file = read_file(path_of_saved_plan());
    const std::string wanted = heading(*inputs_);
    if (!file || file->owner != getuid() || !file->contents.starts_with(wanted))
      return std::nullopt;
    bytes = file->contents.substr(wanted.size());
  }
  control::Plan plan;
  control::Reader{bytes}(plan);
  char host[256] = "";
  gethostname(host, sizeof host - 1);
  plan.host_name = host;
  return plan;
} catch (const std::runtime_error&) {
  return std::nullopt;
}

// If this fails, the next run only starts later.
void Singleton::save(const control::Plan& plan) const {
  if (!inputs_ || !plan.self_contained) return;
  const std::filesystem::path path = path_of_saved_plan();
  std::error_code ignored;
  std::filesystem::create_directories(path.parent_path(), ignored);
  std::string draft = path.string() + ".XXXXXX";
  const Descriptor file(mkostemp(draft.data(), O_CLOEXEC));
  if (!file) return;
  const std::string bytes = heading(*inputs_) + control::encoded(plan);
  const bool whole = write(file.get(), bytes.data(), bytes.size()) == std::ssize(bytes);
  if (!whole || rename(draft.c_str(), path.c_str()) != 0) unlink(draft.c_str());
}

// The agent is a grandchild, so that the program never meets it in a wait() of its own. By now the
// program may be large, or its heap broken, which rules out fork.
bool Singleton::start_agent(int socket, const char* command) const {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const pid_t child = vfork();
  if (child == 0) {
    const pid_t agent = vfork();
    if (agent == 0) become_agent(socket, command);
    _exit(agent < 0);
  }
  int status = 0;
  if (child > 0) waitpid(child, &status, 0);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return child > 0 && status == 0;
}

void Singleton::become_agent(int socket, const char* command) const {
  setsid();
  dup2(socket, STDIN_FILENO);
  // Node marks its own standard streams as not to be inherited.
  for (int stream : {STDOUT_FILENO, STDERR_FILENO}) fcntl(stream, F_SETFD, 0);
  // It must not hold the program's pipes open.
  constexpr long kCloseRange = 436;
  if (syscall(kCloseRange, 3, ~0u, 0) != 0) {
    for (int descriptor = 3; descriptor < 1024; descriptor++) close(descriptor);
  }
  [[maybe_unused]] const int moved = chdir(directory_.c_str());
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  const char* const words[] = {"node", smc_.c_str(), command, nullptr};
  execve(node_.c_str(), const_cast<char* const*>(words), environment_.data());
  execvpe("node", const_cast<char* const*>(words), environment_.data());
  constexpr std::string_view kComplaint = "smc: MPI needs Node.js, and there is no node on PATH\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, kComplaint.data(), kComplaint.size());
  _exit(127);
}

}  // namespace smc

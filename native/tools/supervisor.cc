// smc-supervisor AGENT_PID CPUS DIRECTORY PROGRAM [ARGUMENT...]
//
// The parent of one rank. It binds the rank to CPUS (a list like 2,3, or empty), starts it in
// DIRECTORY, passes signals on to its process group, and ends as the rank ended. Whatever the rank
// starts falls to the supervisor when orphaned, so nothing outlives the job: not under a wrapper
// script, and not when the agent is killed.
//
// smc-supervisor --tied AGENT_PID PROGRAM [ARGUMENT...]
//
// Becomes PROGRAM, which gets SIGTERM when the agent dies. It is for a login, whose own children
// may be meant to outlive it, as ssh's shared connections are.
#include <dirent.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <initializer_list>

namespace {

// Asks for everything to be killed. The kernel sends it when the agent dies.
constexpr int kKillAll = SIGPWR;
// For the likes of a `tee` behind the rank, which ends by itself a moment later.
constexpr timespec kGrace = {0, 200'000'000};

void bind_to(const char* list) {
  if (!*list) return;
  constexpr int kMostCpus = 8192;
  cpu_set_t* cpus = CPU_ALLOC(kMostCpus);
  const size_t bytes = CPU_ALLOC_SIZE(kMostCpus);
  CPU_ZERO_S(bytes, cpus);
  for (char* end; *list; list = *end ? end + 1 : end) {
    const long cpu = std::strtol(list, &end, 10);
    CPU_SET_S(cpu, bytes, cpus);
  }
  sched_setaffinity(0, bytes, cpus);
  CPU_FREE(cpus);
}

// The monitor decides what a signal from the terminal means for the job. A new session would do
// this too, but Linux schedules by session, and ranks could then not yield to each other.
void leave_terminal() {
  setpgid(0, 0);
  const int terminal = open("/dev/tty", O_RDWR | O_NONBLOCK);
  if (terminal < 0) return;
  ioctl(terminal, TIOCNOTTY);
  close(terminal);
}

[[noreturn]] void become_rank(const char* cpus, const char* directory, char** words,
                              const sigset_t& blocked) {
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  bind_to(cpus);
  if (*directory && chdir(directory) != 0) {
    std::fprintf(stderr, "smc: cannot enter %s: %s\n", directory, std::strerror(errno));
    _exit(126);
  }
  // For engine/control/inheritance.cc.
  char supervisor[16];
  std::snprintf(supervisor, sizeof supervisor, "%d", getppid());
  setenv("SMC_SUPERVISOR_PID", supervisor, true);
  sigprocmask(SIG_UNBLOCK, &blocked, nullptr);
  execvp(words[0], words);
  const int error = errno;
  std::fprintf(stderr, "smc: cannot start %s: %s\n", words[0], std::strerror(error));
  _exit(error == ENOENT ? 127 : 126);
}

pid_t parent_of(const char* pid) {
  char path[300], text[1024];
  std::snprintf(path, sizeof path, "/proc/%s/stat", pid);
  FILE* file = std::fopen(path, "re");
  if (!file) return 0;
  text[std::fread(text, 1, sizeof text - 1, file)] = '\0';
  std::fclose(file);
  // The line is "PID (NAME) STATE PARENT ...", and a name may hold anything.
  const char* name_end = std::strrchr(text, ')');
  return name_end ? std::atoi(name_end + 4) : 0;
}

// False if there was none that could be killed.
bool kill_children() {
  DIR* processes = opendir("/proc");
  if (!processes) return false;
  bool killed = false;
  while (const dirent* entry = readdir(processes)) {
    const pid_t pid = std::atoi(entry->d_name);
    if (pid > 0 && parent_of(entry->d_name) == getpid()) killed |= kill(pid, SIGKILL) == 0;
  }
  closedir(processes);
  return killed;
}

struct Descendants {
  pid_t rank;
  int status = -1;  // the rank's, once it has ended

  // False once no child is left.
  bool reap(int options) {
    for (;; options = WNOHANG) {
      int ended;
      const pid_t pid = waitpid(-1, &ended, options);
      if (pid <= 0) return pid == 0;
      if (pid == rank) status = ended;
    }
  }

  // Each generation becomes this process's children as the one above it dies.
  void kill_all() {
    if (status < 0 && kill(-rank, SIGKILL) == 0) reap(0);
    while (reap(WNOHANG) && kill_children()) reap(0);
  }
};

[[noreturn]] void end_like(int status) {
  if (status >= 0 && WIFEXITED(status)) _exit(WEXITSTATUS(status));
  const int fatal = status < 0 ? SIGKILL : WTERMSIG(status);
  prctl(PR_SET_DUMPABLE, 0);  // the rank has left its own core, if any
  std::signal(fatal, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  raise(fatal);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  _exit(128 + fatal);
}

// Its copies of the rank's descriptors would hide from their other ends that the rank closed them.
// It keeps the socket to the agent, whose closing says that the supervisor has ended.
void close_descriptors() {
  const char* number = std::getenv("SMC_AGENT_FD");
  const int kept = number ? std::atoi(number) : -1;
  DIR* descriptors = opendir("/proc/self/fd");
  if (!descriptors) return;
  while (const dirent* entry = readdir(descriptors)) {
    const int fd = std::atoi(entry->d_name);
    if (entry->d_name[0] != '.' && fd != dirfd(descriptors) && fd != kept) close(fd);
  }
  closedir(descriptors);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc > 3 && std::strcmp(argv[1], "--tied") == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() != std::atoi(argv[2])) return 1;
    execvp(argv[3], argv + 3);
    std::fprintf(stderr, "cannot run %s: %s\n", argv[3], std::strerror(errno));
    return 126;
  }
  if (argc < 5) {
    std::fputs("usage: smc-supervisor AGENT_PID CPUS DIRECTORY PROGRAM [ARGUMENT...]\n", stderr);
    return 2;
  }
  sigset_t handled;
  sigemptyset(&handled);
  for (int it :
       {SIGCHLD, kKillAll, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGTSTP, SIGCONT}) {
    sigaddset(&handled, it);
  }
  sigprocmask(SIG_BLOCK, &handled, nullptr);
  leave_terminal();
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  prctl(PR_SET_PDEATHSIG, kKillAll);
  if (getppid() != std::atoi(argv[1])) return 1;  // the agent died before it could be watched

  Descendants descendants{fork()};
  if (descendants.rank < 0) {
    std::fprintf(stderr, "smc: cannot start %s: %s\n", argv[4], std::strerror(errno));
    return 126;
  }
  if (descendants.rank == 0) become_rank(argv[2], argv[3], argv + 4, handled);
  setpgid(descendants.rank, descendants.rank);
  close_descriptors();

  while (descendants.reap(WNOHANG)) {
    const int caught = descendants.status < 0 ? sigwaitinfo(&handled, nullptr)
                                              : sigtimedwait(&handled, nullptr, &kGrace);
    if (caught == kKillAll || (caught < 0 && errno == EAGAIN)) break;
    if (caught > 0 && caught != SIGCHLD)
      kill(-descendants.rank, caught == SIGTSTP ? SIGSTOP : caught);
    if (caught == SIGINT || caught == SIGTERM) kill(-descendants.rank, SIGCONT);
  }
  descendants.kill_all();
  end_like(descendants.status);
}

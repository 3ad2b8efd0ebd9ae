// The few system calls that an agent needs and Node doesn't offer.
#include <dlfcn.h>
#include <fcntl.h>
#include <napi.h>
#include <sched.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

#include <csignal>
#include <cstring>

#include "hwloc.h"
#include "smc/posix.h"

namespace {

int checked(Napi::Env env, int result, const char* call) {
  if (result < 0) throw Napi::Error::New(env, std::string(call) + ": " + std::strerror(errno));
  return result;
}

Napi::Array pair_of(Napi::Env env, const int (&numbers)[2]) {
  Napi::Array pair = Napi::Array::New(env, 2);
  for (uint32_t i = 0; i < 2; i++) pair[i] = numbers[i];
  return pair;
}

// pipe(): [readEnd, writeEnd]. Node's own are sockets, on which /dev/stdout cannot be opened.
Napi::Value make_pipe(const Napi::CallbackInfo& info) {
  int ends[2];
  checked(info.Env(), pipe2(ends, O_CLOEXEC), "pipe");
  return pair_of(info.Env(), ends);
}

// socketPair(): [end, end]
Napi::Value socket_pair(const Napi::CallbackInfo& info) {
  int ends[2];
  checked(info.Env(), socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), "socketpair");
  return pair_of(info.Env(), ends);
}

// An array of strings, as exec takes it.
struct Words {
  explicit Words(Napi::Array array) : texts(array.Length()) {
    for (uint32_t i = 0; i < texts.size(); i++) {
      texts[i] = array.Get(i).As<Napi::String>();
      pointers.push_back(texts[i].data());
    }
    pointers.push_back(nullptr);
  }

  std::vector<std::string> texts;
  std::vector<char*> pointers;
};

// spawn(command, environment, descriptors): pid
Napi::Value spawn(const Napi::CallbackInfo& info) {
  const Words command(info[0].As<Napi::Array>()), environment(info[1].As<Napi::Array>());
  const auto descriptors = info[2].As<Napi::Array>();
  // Copied out of the way first, since one's number here may be another's in the child.
  std::vector<smc::Descriptor> copies(descriptors.Length());
  for (uint32_t i = 0; i < copies.size(); i++) {
    if (!descriptors.Get(i).IsNumber()) continue;
    const int fd = descriptors.Get(i).As<Napi::Number>();
    copies[i] =
        smc::Descriptor(checked(info.Env(), fcntl(fd, F_DUPFD_CLOEXEC, copies.size()), "dup"));
  }

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (uint32_t i = 0; i < copies.size(); i++) {
    if (copies[i]) {
      posix_spawn_file_actions_adddup2(&actions, copies[i].get(), i);
    } else if (i == STDIN_FILENO) {
      posix_spawn_file_actions_addopen(&actions, i, "/dev/null", O_RDONLY, 0);
    }
  }
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);

  pid_t pid;
  const int error = posix_spawn(&pid, command.pointers[0], &actions, &attributes,
                                command.pointers.data(), environment.pointers.data());
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attributes);
  errno = error;
  return Napi::Number::New(info.Env(), checked(info.Env(), error ? -1 : pid, "posix_spawn"));
}

// reap(pid): [code, signal]
Napi::Value reap(const Napi::CallbackInfo& info) {
  int status, result;
  while ((result = waitpid(info[0].As<Napi::Number>(), &status, 0)) < 0 && errno == EINTR) continue;
  checked(info.Env(), result, "waitpid");
  return pair_of(info.Env(), {WEXITSTATUS(status), WIFSIGNALED(status) ? WTERMSIG(status) : 0});
}

// anonymousFile(name): descriptor
Napi::Value anonymous_file(const Napi::CallbackInfo& info) {
  const std::string name = info[0].As<Napi::String>();
  return Napi::Number::New(
      info.Env(), checked(info.Env(), memfd_create(name.c_str(), MFD_CLOEXEC), "memfd_create"));
}

// map(descriptor, bytes): ArrayBuffer
Napi::Value map(const Napi::CallbackInfo& info) {
  const size_t bytes = info[1].As<Napi::Number>().Int64Value();
  auto* mapping = new smc::Mapping(info[0].As<Napi::Number>(), 0, bytes);
  const auto unmap = [](Napi::Env, void*, smc::Mapping* it) { delete it; };
  return Napi::ArrayBuffer::New(info.Env(), mapping->at<void>(), bytes, unmap, mapping);
}

// allowedCpus(): number[]
Napi::Value allowed_cpus(const Napi::CallbackInfo& info) {
  cpu_set_t sets[8];
  checked(info.Env(), sched_getaffinity(0, sizeof sets, sets), "sched_getaffinity");
  Napi::Array cpus = Napi::Array::New(info.Env());
  for (size_t cpu = 0; cpu < 8 * sizeof sets; cpu++) {
    if (CPU_ISSET_S(cpu, sizeof sets, sets)) cpus[cpus.Length()] = cpu;
  }
  return cpus;
}

// setSoftLimit(resource, limit)
void set_soft_limit(const Napi::CallbackInfo& info) {
  const int resource = info[0].As<Napi::Number>();
  const double wanted = info[1].As<Napi::Number>();
  rlimit limit;
  if (getrlimit(resource, &limit) != 0) return;  // this kernel has no such resource
  limit.rlim_cur = wanted < double(limit.rlim_max) ? rlim_t(wanted) : limit.rlim_max;
  checked(info.Env(), setrlimit(resource, &limit), "setrlimit");
}

// sendDatagram(path, text): whether it was taken
Napi::Value send_datagram(const Napi::CallbackInfo& info) {
  const std::string path = info[0].As<Napi::String>(), text = info[1].As<Napi::String>();
  sockaddr_un to{AF_UNIX, {}};
  const bool fits = path.copy(to.sun_path, sizeof to.sun_path - 1) == path.size();
  const smc::Descriptor from(socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  return Napi::Boolean::New(info.Env(),
                            fits && sendto(from.get(), text.data(), text.size(), 0,
                                           reinterpret_cast<sockaddr*>(&to), sizeof to) >= 0);
}

// replaceProcess(command, environment, kept)
Napi::Value replace_process(const Napi::CallbackInfo& info) {
  const Words command(info[0].As<Napi::Array>()), environment(info[1].As<Napi::Array>());
  const auto kept = info[2].As<Napi::Array>();
  for (uint32_t i = 0; i < kept.Length(); i++) fcntl(kept.Get(i).As<Napi::Number>(), F_SETFD, 0);
  // Node ignores these two.
  for (int ignored : {SIGPIPE, SIGXFSZ}) signal(ignored, SIG_DFL);
  checked(info.Env(),
          execvpe(command.pointers[0], command.pointers.data(), environment.pointers.data()),
          command.pointers[0]);
  return {};
}

Napi::Value peer_user(const Napi::CallbackInfo& info) {
  ucred peer;
  socklen_t bytes = sizeof peer;
  checked(info.Env(),
          getsockopt(info[0].As<Napi::Number>(), SOL_SOCKET, SO_PEERCRED, &peer, &bytes),
          "getsockopt");
  return Napi::Number::New(info.Env(), peer.uid);
}

// claimName(name): false if another socket has it. This one never listens.
Napi::Value claim_name(const Napi::CallbackInfo& info) {
  const std::string name = info[0].As<Napi::String>();
  sockaddr_un address{AF_UNIX, {}};
  name.copy(address.sun_path + 1, sizeof address.sun_path - 1);
  const int holder = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const bool taken = bind(holder, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0 &&
                     errno == EADDRINUSE;
  if (taken) close(holder);
  return Napi::Boolean::New(info.Env(), !taken);
}

Napi::Value hwloc_xml(const Napi::CallbackInfo& info) {
  const std::optional<std::string> xml = smc::hwloc_xml();
  return xml ? Napi::String::New(info.Env(), *xml) : info.Env().Undefined();
}

// whyNotLoadable(library, symbol): the loader's complaint, or undefined
Napi::Value why_not_loadable(const Napi::CallbackInfo& info) {
  const std::string library = info[0].As<Napi::String>(), symbol = info[1].As<Napi::String>();
  void* handle = dlopen(library.c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (handle && dlsym(handle, symbol.c_str())) return info.Env().Undefined();
  return Napi::String::New(info.Env(), dlerror());
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["pipe"] = Napi::Function::New(env, make_pipe);
  exports["socketPair"] = Napi::Function::New(env, socket_pair);
  exports["spawn"] = Napi::Function::New(env, spawn);
  exports["reap"] = Napi::Function::New(env, reap);
  exports["anonymousFile"] = Napi::Function::New(env, anonymous_file);
  exports["map"] = Napi::Function::New(env, map);
  exports["allowedCpus"] = Napi::Function::New(env, allowed_cpus);
  exports["replaceProcess"] = Napi::Function::New(env, replace_process);
  exports["peerUser"] = Napi::Function::New(env, peer_user);
  exports["hwlocXml"] = Napi::Function::New(env, hwloc_xml);
  exports["claimName"] = Napi::Function::New(env, claim_name);
  exports["setSoftLimit"] = Napi::Function::New(env, set_soft_limit);
  exports["sendDatagram"] = Napi::Function::New(env, send_datagram);
  exports["whyNotLoadable"] = Napi::Function::New(env, why_not_loadable);
  return exports;
}

}  // namespace

NODE_API_MODULE(system, initialize)

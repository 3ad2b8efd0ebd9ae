// The few system calls that an agent needs and Node doesn't offer.
#include <dlfcn.h>
#include <fcntl.h>
#include <napi.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cstring>

#include "smc/posix.h"

namespace {

int checked(Napi::Env env, int result, const char* call) {
  if (result < 0) throw Napi::Error::New(env, std::string(call) + ": " + std::strerror(errno));
  return result;
}

// pipe(): [readEnd, writeEnd]. Node's own are sockets, on which /dev/stdout cannot be opened.
Napi::Value make_pipe(const Napi::CallbackInfo& info) {
  int ends[2];
  checked(info.Env(), pipe2(ends, O_CLOEXEC), "pipe");
  Napi::Array pair = Napi::Array::New(info.Env(), 2);
  for (uint32_t i = 0; i < 2; i++) pair[i] = ends[i];
  return pair;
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

// whyNotLoadable(library, symbol): the loader's complaint, or undefined
Napi::Value why_not_loadable(const Napi::CallbackInfo& info) {
  const std::string library = info[0].As<Napi::String>(), symbol = info[1].As<Napi::String>();
  void* handle = dlopen(library.c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (handle && dlsym(handle, symbol.c_str())) return info.Env().Undefined();
  return Napi::String::New(info.Env(), dlerror());
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["pipe"] = Napi::Function::New(env, make_pipe);
  exports["anonymousFile"] = Napi::Function::New(env, anonymous_file);
  exports["map"] = Napi::Function::New(env, map);
  exports["allowedCpus"] = Napi::Function::New(env, allowed_cpus);
  exports["setSoftLimit"] = Napi::Function::New(env, set_soft_limit);
  exports["sendDatagram"] = Napi::Function::New(env, send_datagram);
  exports["whyNotLoadable"] = Napi::Function::New(env, why_not_loadable);
  return exports;
}

}  // namespace

NODE_API_MODULE(system, initialize)

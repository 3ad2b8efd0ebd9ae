#include "engine/diagnostics/crash.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <ucontext.h>

#include <atomic>
#include <fstream>

namespace smc {
namespace {

using control::OnCrash;

constexpr int kFatalSignals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
constexpr size_t kLongestString = 1000;
// A report that hangs, as on a lock of the loader's, must not keep the rank alive.
constexpr unsigned kSecondsToReport = 5;

// The heap may be what broke, so all that the handler needs is set aside beforehand.
struct Watch {
  const Agent& agent;
  const Waiter& waiter;
  OnCrash action;
  pid_t pid = getpid();
  struct sigaction earlier[NSIG] = {};
  control::Writer frame{};
  std::atomic_flag reporting{};
}* watch = nullptr;

// For the handler, when it is the stack that has run out.
alignas(16) char spare_stack[256 << 10];

void put(std::string_view text) {
  text = text.substr(0, kLongestString);
  watch->frame(uint32_t(text.size()));
  watch->frame.bytes += text;
}

// Gives the address of the instruction at fault, or null on a processor that is not known here.
const void* read_registers([[maybe_unused]] const mcontext_t& machine, char* text, char* end) {
  [[maybe_unused]] const auto add = [&](const char* name, unsigned long long value) {
    text += std::min<ptrdiff_t>(end - text,
                                std::snprintf(text, end - text, "%s=%016llx ", name, value));
  };
#if defined(__x86_64__)
  constexpr const char* kNames[] = {"r8",  "r9",  "r10", "r11", "r12", "r13", "r14", "r15", "rdi",
                                    "rsi", "rbp", "rbx", "rdx", "rax", "rcx", "rsp", "rip", "efl"};
  for (size_t i = 0; i < std::size(kNames); i++) add(kNames[i], machine.gregs[i]);
  return reinterpret_cast<const void*>(machine.gregs[REG_RIP]);
#elif defined(__aarch64__)
  for (int i = 0; i < 31; i++) {
    char name[16];
    std::snprintf(name, sizeof name, "x%d", i);
    add(name, machine.regs[i]);
  }
  add("sp", machine.sp);
  add("pc", machine.pc);
  return reinterpret_cast<const void*>(machine.pc);
#else
  return nullptr;
#endif
}

// The frames above the one at fault are the handler's own.
void put_backtrace(const void* at_fault) {
  const Backtrace backtrace;
  std::span<void* const> frames = backtrace.frames();
  const auto first = std::ranges::find(frames, at_fault);
  if (first != frames.end()) frames = {first, frames.end()};
  watch->frame(uint32_t(frames.size()));
  for (void* const frame : frames) {
    const Place place = locate(static_cast<char*>(frame) - (frame != at_fault));
    put(place.module);
    watch->frame(place.address);
    put(place.symbol);
  }
}

// The fields of control::Crashed, behind the header of a frame.
void report(int signal, const siginfo_t& info, const ucontext_t& context) {
  const Waiter& waiter = watch->waiter;
  char registers[kLongestString] = "";
  const void* at_fault = read_registers(context.uc_mcontext, registers, std::end(registers));
  const bool has_address = (signal == SIGSEGV || signal == SIGBUS) && info.si_code > 0;
  watch->frame(uint32_t{0}, control::Crashed::kKind, watch->pid, signal, has_address,
               uint64_t(reinterpret_cast<uintptr_t>(info.si_addr)));
  put(waiter.threaded ? Waiter::thread_call : waiter.current_call);
  watch->frame(waiter.threaded ? *Waiter::thread_call != '\0' : waiter.gate.occupied());
  put(registers);
  put_backtrace(at_fault);

  std::string& bytes = watch->frame.bytes;
  const uint32_t body = bytes.size() - 2 * sizeof(uint32_t);
  std::memcpy(bytes.data(), &body, sizeof body);
  send(watch->agent.descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

// True if the earlier handler has dealt with the signal, as a runtime does that traps on purpose.
// One that gives up restores the default action.
bool pass_on(int signal, siginfo_t* info, void* context) {
  const struct sigaction& earlier = watch->earlier[signal];
  if (earlier.sa_handler == SIG_DFL) return false;
  if (earlier.sa_flags & SA_RESETHAND) ::signal(signal, SIG_DFL);
  if (earlier.sa_flags & SA_SIGINFO) {
    earlier.sa_sigaction(signal, info, context);
  } else {
    earlier.sa_handler(signal);
  }
  struct sigaction current;
  sigaction(signal, nullptr, &current);
  sigset_t pending;
  sigpending(&pending);
  const bool one_shot = (earlier.sa_flags & SA_RESETHAND) && !sigismember(&pending, signal);
  return current.sa_handler != SIG_DFL || one_shot;
}

// Where only a parent may trace a process, it has to invite the others.
void allow_debuggers() { prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); }

void on_fatal_signal(int signal, siginfo_t* info, void* context) {
  if (pass_on(signal, info, context)) return;
  if (getpid() == watch->pid) {
    while (watch->reporting.test_and_set()) pause();  // the first thread to crash ends them all
    ::signal(SIGALRM, SIG_DFL);
    alarm(kSecondsToReport);
    if (watch->action == OnCrash::kHold) allow_debuggers();
    report(signal, *info, *static_cast<ucontext_t*>(context));
    alarm(0);
    watch->agent.deliver_crash_report(watch->action != OnCrash::kHold);
    while (watch->action == OnCrash::kHold) pause();
  }
  // It is blocked until the handler returns, so a core file shows the instruction at fault.
  ::signal(signal, SIG_DFL);
  raise(signal);
}

bool traced() {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("TracerPid:")) return line != "TracerPid:\t0";
  }
  return false;
}

}  // namespace

CrashReporter::CrashReporter(const Agent& agent, const Waiter& waiter, OnCrash action) {
  if (action == OnCrash::kOff) return;
  watch = new Watch{agent, waiter, action};
  watch->frame.bytes.reserve(128 << 10);
  Backtrace();  // the first one loads the unwinder

  stack_t stack;
  if (sigaltstack(nullptr, &stack) == 0 && (stack.ss_flags & SS_DISABLE)) {
    stack = {.ss_sp = spare_stack, .ss_flags = 0, .ss_size = sizeof spare_stack};
    sigaltstack(&stack, nullptr);
  }
  struct sigaction handler = {};
  handler.sa_sigaction = on_fatal_signal;
  handler.sa_flags = SA_SIGINFO | SA_ONSTACK;
  for (const int signal : kFatalSignals) {
    sigaction(signal, nullptr, &watch->earlier[signal]);
    if (watch->earlier[signal].sa_handler != SIG_IGN) sigaction(signal, &handler, nullptr);
  }
}

// `watch` stays, since a handler that was installed later may still pass signals on to this one.
CrashReporter::~CrashReporter() {
  if (!watch) return;
  watch->pid = 0;
  for (const int signal : kFatalSignals) {
    struct sigaction current;
    sigaction(signal, nullptr, &current);
    if (current.sa_sigaction == on_fatal_signal)
      sigaction(signal, &watch->earlier[signal], nullptr);
  }
}

void wait_for_debugger(Agent& agent) {
  allow_debuggers();
  agent.tell(control::AwaitingDebugger{getpid()});
  while (!traced()) usleep(20'000);
}

}  // namespace smc

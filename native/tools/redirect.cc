// An audit module for the dynamic loader: see rtld-audit(7). Every process under a rank has it in
// LD_AUDIT, and gets SMC's library wherever it asks for that of another MPI, even by DT_RPATH or by
// a full path. It has no C library, a second copy of which would slow the start of each process.
#include <fcntl.h>
#include <link.h>
#include <sys/syscall.h>

namespace {

long system_call(long number, long a, const void* b = nullptr, const void* c = nullptr,
                 long d = 0) {
#if defined(__x86_64__)
  register long fourth __asm__("r10") = d;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(fourth)
                   : "rcx", "r11", "memory");
  return number;
#elif defined(__aarch64__)
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x3 __asm__("x3") = d;
  register const void *x1 __asm__("x1") = b, *x2 __asm__("x2") = c;
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
  return x0;
#endif
}

// What follows the prefix, or null if the text does not begin with it.
const char* after(const char* text, const char* prefix) {
  while (*prefix && *text == *prefix) text++, prefix++;
  return *prefix ? nullptr : text;
}

// The last place of `part` in the text, or null.
const char* last(const char* text, const char* part) {
  const char* found = nullptr;
  for (; *text; text++) found = after(text, part) ? text : found;
  return found;
}

const char* file_name(const char* path) { return last(path, "/") ? last(path, "/") + 1 : path; }

// Text that is too long is cut, and then names no file.
struct Text {
  static constexpr int kRoom = 4096;

  Text& clear() { return text[length = 0] = '\0', *this; }
  Text& add(const char* from, const char* end = nullptr) {
    while (*from && from != end && length < kRoom - 1) text[length++] = *from++;
    return text[length] = '\0', *this;
  }
  Text& add_number(unsigned long number) {
    if (number >= 10) add_number(number / 10);
    const char digit[] = {static_cast<char>('0' + number % 10), '\0'};
    return add(digit);
  }
  bool read_link(const char* path) {
    const long read = system_call(SYS_readlinkat, AT_FDCWD, path, text, kRoom - 1);
    return text[length = read > 0 ? read : 0] = '\0', read > 0;
  }

  char text[kRoom];
  int length;
};

bool exists(const char* path) { return system_call(SYS_faccessat, AT_FDCWD, path) == 0; }

long open_file(const char* path) {
  return system_call(SYS_openat, AT_FDCWD, path, reinterpret_cast<void*>(O_RDONLY | O_CLOEXEC));
}

template <class T>
bool read_at(long file, T& into, long offset) {
  return system_call(SYS_pread64, file, &into, reinterpret_cast<void*>(sizeof into), offset) ==
         sizeof into;
}

char **words, **variables;
Text libraries;  // SMC's folder, with its last slash
// The loader calls this module under its own lock, and is done with an answer by the next call.
Text answer, scratch, face;

char** variable(const char* name_and_equals) {
  char** it = variables;
  while (*it && !after(*it, name_and_equals)) it++;
  return it;
}

// Gives `answer` the path of the file in a folder of SMC's that has this name, up to its first
// version number.
bool find_ours(const char* folder, const char* name) {
  const char* end = last(name, ".so.");
  if (!end) return false;
  for (end += 4; *end >= '0' && *end <= '9';) end++;
  return exists(answer.clear().add(libraries.text).add(folder).add(name, end).text);
}

// A name with no version, such as libmpi.so, is a link to the file whose name tells its ABI.
bool find_ours_behind_link(const char* path) {
  const long file = open_file(path);
  if (file < 0) return false;
  scratch.read_link(answer.clear().add("/proc/self/fd/").add_number(file).text);
  system_call(SYS_close, file);
  return find_ours("", file_name(scratch.text));
}

// In the prebuilt package, such a name is no link, but a copy or a script for the linker.
bool find_ours_with_version(const char* path) {
  const char* name = after(path, libraries.text);
  const char* end = name ? last(name, ".so") : nullptr;
  if (!end || end[3] != '\0') return false;
  return exists(answer.clear().add(path).add(".12").text) ||
         exists(answer.clear().add(path).add(".1").text);
}

const char* redirected(const char* path, unsigned stage) {
  const char* name = file_name(path);
  // The folders of the system come last. If even those lack one of Open MPI's other libraries, the
  // program may well have no use for it.
  if (stage == LA_SER_DEFAULT && (after(name, "libmpi") || after(name, "libopen-")) &&
      !exists(path) && find_ours("smc/stand-ins/", name))
    return answer.text;
  if (!after(name, "libmpi")) return path;
  // Libraries ask for this to make their MPI's symbols global, and must not get another ABI's.
  const char* rest = after(path, "libmpi.so");
  if (rest && !*rest && face.length > 0) return face.text;
  if (!find_ours("", name) &&
      !(name != path && (find_ours_behind_link(path) || find_ours_with_version(path))))
    return path;
  if (face.length == 0) face.add(answer.text);
  return answer.text;
}

// With an audit module, glibc sets the static thread-local storage aside before it has seen the
// program's libraries, and one that has much of it, such as jemalloc or a sanitizer, fails to load.
// None of the program's code has run by then, so it can start again with a larger reserve.
constexpr char kTunable[] = "glibc.rtld.optional_static_tls=";
constexpr unsigned long kUsualReserve = 512;
bool starting = true;
unsigned long tls_bytes;

unsigned long tls_bytes_of(const char* path) {
  const long file = open_file(path);
  if (file < 0) return 0;
  ElfW(Ehdr) header;
  ElfW(Phdr) segments[24];  // a library has about a dozen
  unsigned long bytes = 0;
  if (read_at(file, header, 0) && read_at(file, segments, header.e_phoff)) {
    for (const auto* it = segments; it < segments + header.e_phnum && it < segments + 24; it++)
      bytes += it->p_type == PT_TLS ? it->p_memsz + it->p_align : 0;
  }
  system_call(SYS_close, file);
  return bytes;
}

unsigned long reserve_in(const char* tunables) {
  const char* digit = tunables ? last(tunables, kTunable) : nullptr;
  if (!digit) return kUsualReserve;
  unsigned long bytes = 0;
  for (digit = after(digit, kTunable); *digit >= '0' && *digit <= '9'; digit++)
    bytes = 10 * bytes + (*digit - '0');
  return bytes;
}

// If valgrind or `ld.so PROGRAM` has started the program, `words` is not the whole command.
bool can_restart() {
  const char* preloaded = *variable("LD_PRELOAD=");
  return !(preloaded && last(preloaded, "vgpreload")) && scratch.read_link("/proc/self/exe") &&
         !after(file_name(scratch.text), "ld-");
}

void make_room_for(const char* library) {
  char** const tunables = variable("GLIBC_TUNABLES=");
  tls_bytes += tls_bytes_of(library);
  if (tls_bytes <= reserve_in(*tunables) || !can_restart()) return;
  answer.clear().add(*tunables ? *tunables : "GLIBC_TUNABLES=").add(*tunables ? ":" : "");
  answer.add(kTunable).add_number(tls_bytes + 4 * kUsualReserve);
  if (answer.length == Text::kRoom - 1) return;

  char** end = tunables;
  while (*end) end++;
  char** const changed = static_cast<char**>(__builtin_alloca((end - variables + 2) * sizeof *end));
  char** next = changed;
  for (char** it = variables; it != end; it++) {
    if (!after(*it, "GLIBC_TUNABLES=")) *next++ = *it;
  }
  next[0] = answer.text, next[1] = nullptr;
  system_call(SYS_execve, reinterpret_cast<long>(scratch.text), words, changed);
}

__attribute__((constructor)) void start(int, char** given_words, char** given_variables) {
  words = given_words, variables = given_variables;
  const char* list = *variable("LD_AUDIT=");
  const char* end = list ? last(list, "smc/libsmc-redirect.so") : nullptr;
  if (!end) return;
  const char* begin = end;
  while (begin[-1] != ':' && begin != after(list, "LD_AUDIT=")) begin--;
  libraries.add(begin, end);
}

}  // namespace

#pragma GCC visibility push(default)

// It uses only what versions 1 and 2 have in common, and on arm64 a loader of version 2 refuses
// version 1. To answer 0 unloads it.
extern "C" unsigned la_version(unsigned offered) {
  return libraries.length == 0 ? 0 : offered < 2 ? offered : 2;
}

extern "C" char* la_objsearch(const char* path, uintptr_t*, unsigned stage) {
  return const_cast<char*>(redirected(path, stage));
}

// It asks to see no calls, so they cost what they did.
extern "C" unsigned la_objopen(link_map* library, Lmid_t, uintptr_t*) {
  if (starting && *library->l_name) make_room_for(library->l_name);
  return 0;
}

extern "C" void la_activity(uintptr_t*, unsigned activity) {
  if (activity == LA_ACT_CONSISTENT) starting = false;
}

#pragma GCC visibility pop

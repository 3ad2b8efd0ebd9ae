#include "mpi/session/imports.h"

#include <dlfcn.h>
#include <link.h>
#include <strings.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <span>
#include <vector>

namespace smc::mpi {
namespace {

struct Import {
  const char* object;  // empty for the program itself
  const char* symbol;
  bool weak;
};

bool begins(const char* name, const char* prefix) {
  return strncasecmp(name, prefix, std::strlen(prefix)) == 0;
}

// Almost every symbol of a large library is none, so the first letter is tested first.
bool is_of_mpi(const char* name) {
  if ((*name | 0x20) == 'p' || *name == 'o') name++;
  return (*name | 0x20) == 'm' &&
         (begins(name, "mpi_") || begins(name, "mpix_") || begins(name, "mpir_"));
}

void add_imports(const dl_phdr_info& object, const ElfW(Dyn) * entry, std::vector<Import>& found) {
  // The loader has made these addresses absolute, except where it cannot write to them.
  const auto address = [&](ElfW(Addr) it) {
    return reinterpret_cast<const void*>(it < object.dlpi_addr ? it + object.dlpi_addr : it);
  };
  const ElfW(Sym)* symbols = nullptr;
  const char* names = nullptr;
  const uint32_t* hash = nullptr;
  for (; entry->d_tag != DT_NULL; entry++) {
    const void* table = address(entry->d_un.d_ptr);
    if (entry->d_tag == DT_SYMTAB) symbols = static_cast<const ElfW(Sym)*>(table);
    if (entry->d_tag == DT_STRTAB) names = static_cast<const char*>(table);
    if (entry->d_tag == DT_GNU_HASH || (entry->d_tag == DT_HASH && !hash))
      hash = static_cast<const uint32_t*>(table);
  }
  if (!symbols || !names || !hash) return;
  // The second word of either table is a count of symbols that takes in the undefined ones.
  for (const ElfW(Sym) & symbol : std::span(symbols, hash[1])) {
    const char* name = names + symbol.st_name;
    if (symbol.st_shndx == SHN_UNDEF && is_of_mpi(name))
      found.push_back({object.dlpi_name, name, ELF64_ST_BIND(symbol.st_info) == STB_WEAK});
  }
}

std::vector<Import> mpi_imports() {
  const auto visit = [](dl_phdr_info* object, size_t, void* found) {
    for (const ElfW(Phdr) & header : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
      if (header.p_type != PT_DYNAMIC) continue;
      const auto* dynamic = reinterpret_cast<const ElfW(Dyn)*>(object->dlpi_addr + header.p_vaddr);
      add_imports(*object, dynamic, *static_cast<std::vector<Import>*>(found));
    }
    return 0;
  };
  std::vector<Import> found;
  dl_iterate_phdr(visit, &found);
  return found;
}

// An interpreter's module sees its own dependencies as well as what is global.
bool resolves(const Import& import) {
  if (dlsym(RTLD_DEFAULT, import.symbol)) return true;
  void* object = *import.object ? dlopen(import.object, RTLD_LAZY | RTLD_NOLOAD) : nullptr;
  if (!object) return false;
  const bool found = dlsym(object, import.symbol);
  dlclose(object);
  return found;
}

}  // namespace

bool program_imports(const char* prefix) {
  return std::ranges::any_of(mpi_imports(),
                             [&](const Import& it) { return begins(it.symbol, prefix); });
}

std::map<std::string, std::string> unresolved_imports() {
  std::map<std::string, std::string> lists;
  for (const Import& import : mpi_imports()) {
    if (import.weak || resolves(import)) continue;
    std::string& list = lists[*import.object ? import.object : program_invocation_name];
    list += (list.empty() ? "" : ", ") + std::string(import.symbol);
  }
  dlerror();  // the program must not take these failures for its own
  return lists;
}

}  // namespace smc::mpi

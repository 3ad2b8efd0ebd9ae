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

// A function of MPI in any language, or one of Open MPI's own. A large program has many thousands
// of others, most of which the first letter rules out.
bool is_of_mpi(const char* name) {
  if (*name == '_')
    return std::strncmp(name, "_ZN3MPI", 7) == 0 || std::strncmp(name, "_ZNK3MPI", 8) == 0;
  if (!std::strchr("mMpPoO", *name)) return false;
  const char* const prefixes[] = {"mpi_",   "mpix_", "mpir_",  "pmpi_",
                                  "pmpix_", "ompi_", "ompix_", "opal_"};
  return std::ranges::any_of(prefixes, [&](const char* it) { return begins(name, it); });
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

// In the file or its dependencies. For the program, that is all that is global.
bool defines(const char* file, const char* symbol) {
  void* scope = dlopen(*file ? file : nullptr, RTLD_LAZY | RTLD_NOLOAD);
  if (!scope) return false;
  const bool found = dlsym(scope, symbol);
  dlclose(scope);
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
    if (import.weak || defines("", import.symbol) || defines(import.object, import.symbol))
      continue;
    std::string& list = lists[*import.object ? import.object : program_invocation_name];
    list += (list.empty() ? "" : ", ") + std::string(import.symbol);
  }
  dlerror();  // the program must not take these failures for its own
  return lists;
}

}  // namespace smc::mpi

#include "mpi/session/imports.h"

#include <link.h>
#include <strings.h>

#include <cstring>
#include <span>

namespace smc::mpi {
namespace {

bool object_imports(const dl_phdr_info& object, const ElfW(Dyn) * entry, const char* prefix) {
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
  if (!symbols || !names || !hash) return false;
  // The second word of either table is a count of symbols that takes in the undefined ones.
  for (const ElfW(Sym) & symbol : std::span(symbols, hash[1])) {
    if (symbol.st_shndx == SHN_UNDEF &&
        strncasecmp(names + symbol.st_name, prefix, std::strlen(prefix)) == 0)
      return true;
  }
  return false;
}

}  // namespace

bool program_imports(const char* prefix) {
  const auto visit = [](dl_phdr_info* object, size_t, void* wanted) -> int {
    for (const ElfW(Phdr) & header : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
      if (header.p_type != PT_DYNAMIC) continue;
      const auto* dynamic = reinterpret_cast<const ElfW(Dyn)*>(object->dlpi_addr + header.p_vaddr);
      return object_imports(*object, dynamic, static_cast<const char*>(wanted));
    }
    return false;
  };
  return dl_iterate_phdr(visit, const_cast<char*>(prefix)) != 0;
}

}  // namespace smc::mpi

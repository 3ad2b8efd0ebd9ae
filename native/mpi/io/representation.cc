#include "mpi/io/representation.h"

#include <map>

#include "generated/mpi_calls.h"

extern "C" void mpi_conversion_fn_null_();

namespace smc::mpi {
namespace {

class Native : public Representation {
 public:
  bool native() const override { return true; }
  Count size_of(const Datatype& type) const override { return type.size(); }
  void encode(const Buffer& from, Count count, std::byte* to) const override {
    from.data.pack(0, count * from.type.size(), to);
  }
  void decode(const Buffer& to, Count count, std::byte* from) const override {
    to.data.unpack(0, count * to.type.size(), from);
  }
} const kNative;

class External32 : public Representation {
 public:
  Count size_of(const Datatype& type) const override { return type.external_size(); }
  void encode(const Buffer& from, Count count, std::byte* to) const override {
    std::vector<std::byte> packed(count * from.type.size());
    kNative.encode(from, count, packed.data());
    to_external32(from.type, count, packed.data(), to);
  }
  void decode(const Buffer& to, Count count, std::byte* from) const override {
    std::vector<std::byte> packed(count * to.type.size());
    from_external32(to.type, count, from, packed.data());
    kNative.decode(to, count, packed.data());
  }
} const kExternal32;

class Registered : public Representation {
 public:
  Registered(void* read, void* write, MPI_Datarep_extent_function* extent, void* state, bool large,
             Language language)
      : read_(read),
        write_(write),
        extent_(extent),
        state_(state),
        large_(large),
        fortran_(language != Language::kC) {}

  Count size_of(const Datatype& type) const override {
    Count bytes = 0;
    for (const auto& [part, repeats] : type.signature()) bytes += repeats * size_of(*part);
    if (!type.signature().empty() || type.size() == 0) return bytes;
    using Extent = int(uintptr_t, MPI_Aint*, void*);
    uintptr_t handle = conversions_.their_handle(type.handle());
    require_success(fortran_ ? subroutine(reinterpret_cast<void*>(extent_), &handle, &bytes)
                             : callback_as<Extent>(extent_)(handle, &bytes, state_));
    return bytes;
  }

  void encode(const Buffer& from, Count count, std::byte* to) const override {
    if (!convert(write_, from, count, to)) kNative.encode(from, count, to);
  }
  void decode(const Buffer& to, Count count, std::byte* from) const override {
    if (!convert(read_, to, count, from)) kNative.decode(to, count, from);
  }

 private:
  template <class Integer>
  using Convert = int(void*, uintptr_t, Integer, void*, MPI_Offset, void*);

  static void require_success(int code) {
    if (code != MPI_SUCCESS)
      fail(MPI_ERR_CONVERSION, "a function of the data representation returned %d", code);
  }

  template <class... Arguments>
  int subroutine(void* function, Arguments... arguments) const {
    int code = MPI_SUCCESS;
    reinterpret_cast<void (*)(Arguments..., void*, int*)>(function)(arguments..., state_, &code);
    return code;
  }

  // False if the program has given no function for this direction.
  bool convert(void* function, const Buffer& buffer, Count count, std::byte* encoded) const {
    if (!function || function == reinterpret_cast<void*>(mpi_conversion_fn_null_)) {
      if (size_of(buffer.type) != buffer.type.size())
        fail(MPI_ERR_CONVERSION,
             "the data representation changes sizes, but has no function to convert with");
      return false;
    }
    uintptr_t type = conversions_.their_handle(buffer.type.handle());
    const Count items = count * buffer.type.elements();
    const Count each = size_of(buffer.type),
                step = large_ ? count : INT_MAX / std::max(buffer.type.elements(), 1L);
    if (items == 0) return true;
    if (step == 0)
      fail(MPI_ERR_COUNT, "one element has more items than the conversion function can count");
    for (Count done = 0; done < count; done += step) {
      MPI_Offset position = done * buffer.type.elements();
      int some = std::min(step, count - done) * buffer.type.elements();
      std::byte* const bytes = encoded + done * each;
      require_success(fortran_ ? subroutine(function, buffer.base, &type, &some, bytes, &position)
                      : large_ ? callback_as<Convert<Count>>(function)(buffer.base, type, items,
                                                                       bytes, 0, state_)
                               : callback_as<Convert<int>>(function)(buffer.base, type, some, bytes,
                                                                     position, state_));
    }
    return true;
  }

  void *read_, *write_;
  MPI_Datarep_extent_function* extent_;
  void* state_;
  const Conversions& conversions_ = callers_conversions();
  bool large_, fortran_;
};

std::map<std::string, Registered> registered;

const Representation* find(const std::string& name) {
  if (name == "native" || name == "NATIVE" || name == "internal" || name == "INTERNAL")
    return &kNative;
  if (name == "external32" || name == "EXTERNAL32") return &kExternal32;
  const auto found = registered.find(name);
  return found == registered.end() ? nullptr : &found->second;
}

}  // namespace

const Representation& Representation::named(const char* name) {
  const Representation* found = find(name);
  if (!found) {
    fail(MPI_ERR_UNSUPPORTED_DATAREP,
         "datarep is \"%s\", but it must be native, internal, external32 or a registered one",
         name);
  }
  return *found;
}

Count Representation::scaled(const Datatype& type, Count bytes) const {
  const Count size = size_of(type);
  if (size == type.size()) return bytes;
  if (!type.made_of()) {
    fail(MPI_ERR_TYPE,
         "datatype %#x mixes types whose sizes change in this data representation, so their places "
         "in the file are unknown",
         type.handle());
  }
  return static_cast<__int128>(bytes) * size / type.size();
}

void calls::register_datarep(const char* name, void* read, void* write,
                             MPI_Datarep_extent_function* extent, void* state, bool large,
                             Language language) {
  if (!*name || std::strlen(name) >= MPI_MAX_DATAREP_STRING)
    fail(MPI_ERR_ARG, "datarep has %zu characters, but it must have 1 to %d", std::strlen(name),
         MPI_MAX_DATAREP_STRING - 1);
  if (find(name)) fail(MPI_ERR_DUP_DATAREP, "datarep is \"%s\", which exists already", name);
  registered.try_emplace(name, read, write, &required(extent, "dtype_file_extent_fn"), state, large,
                         language);
}

}  // namespace smc::mpi

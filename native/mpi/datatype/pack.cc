// MPI_Pack and its like, and the external32 representation.
#include <bit>

#include "generated/mpi_calls.h"
#include "mpi/datatype/buffer.h"

namespace smc::mpi {
namespace {

static_assert(std::endian::native == std::endian::little);

// External32 wants a long double as IEEE's 128 bits.
#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;
#endif

template <class To, class From>
void convert_float(std::byte* bytes) {
  From from;
  std::memcpy(&from, bytes, sizeof from);
  const To to = from;
  std::memcpy(bytes, &to, sizeof to);
}

// External32 is big-endian, and narrower than we are for a few integers.
struct Translator {
  bool outward;
  const std::byte* from;
  std::byte* to;

  void number(const Predefined& row, int native, int external) {
    const bool extended =
        row.scalar == Scalar::kLongDouble || row.scalar == Scalar::kComplexLongDouble;
    std::byte value[16];
    if (outward) {
      std::memcpy(value, from, native);
      if (extended) convert_float<Quad, long double>(value);
      to = std::reverse_copy(value, value + external, to);
    } else {
      const bool negative = row.scalar == Scalar::kInt64 && std::to_integer<int>(*from) >= 0x80;
      std::memset(value, negative ? 0xff : 0, sizeof value);
      std::reverse_copy(from, from + external, value);
      if (extended) convert_float<long double, Quad>(value);
      to = std::copy_n(value, native, to);
    }
    from += outward ? native : external;
  }

  void elements(const Datatype& type, Count count) {
    if (type.size() == 0) return;
    for (Count i = 0; i < count; i++) {
      for (const auto& [part, repeats] : type.signature()) elements(*part, repeats);
      if (!type.signature().empty()) continue;
      const Predefined& row = *type.made_of();
      const int parts = row.family == Family::kComplex ? 2 : 1;
      for (int j = 0; j < parts; j++) number(row, row.bytes / parts, row.external_bytes / parts);
    }
  }
};

// Moves `position` past the next `bytes` of a packed buffer, and gives their address.
std::byte* advance(const void* packed, const char* name, Count size, NumberOut position,
                   Count bytes) {
  const Count at = position.get();
  if (at < 0 || at > size)
    fail(MPI_ERR_ARG, "position is %ld, but %s has %ld bytes", at, name, size);
  if (bytes > size - at) {
    fail(MPI_ERR_TRUNCATE, "%s has %ld bytes after position %ld, but the data takes %ld", name,
         size - at, at, bytes);
  }
  if (bytes > 0 && !packed) fail(MPI_ERR_BUFFER, "%s is NULL", name);
  position = at + bytes;
  return displaced(packed, at);
}

Count external_bytes(const char* representation, Count count, const Datatype& type) {
  if (std::string_view(representation) != "external32") {
    fail(MPI_ERR_UNSUPPORTED_DATAREP, "datarep is \"%s\", but it must be \"external32\"",
         representation);
  }
  return product(count, type.external_size());
}

}  // namespace

void to_external32(const Datatype& type, Count count, const std::byte* packed,
                   std::byte* external) {
  Translator{true, packed, external}.elements(type, count);
}

void from_external32(const Datatype& type, Count count, const std::byte* external,
                     std::byte* packed) {
  Translator{false, external, packed}.elements(type, count);
}

void calls::pack(const Buffer& in, void* packed, Count size, NumberOut position, Comm&) {
  in.data.pack(0, in.data.bytes, advance(packed, "outbuf", size, position, in.data.bytes));
}

void calls::unpack(const void* packed, Count size, NumberOut position, const Buffer& out, Comm&) {
  out.data.unpack(0, out.data.bytes, advance(packed, "inbuf", size, position, out.data.bytes));
}

void calls::pack_size(Count count, Datatype& type, Comm&, NumberOut size) {
  size = product(count, type.size());
}

void calls::pack_external(const char* representation, const Buffer& in, void* external, Count size,
                          NumberOut position) {
  const Count bytes = external_bytes(representation, in.count, in.type);
  std::vector<std::byte> packed(in.data.bytes);
  in.data.pack(0, packed.size(), packed.data());
  to_external32(in.type, in.count, packed.data(),
                advance(external, "outbuf", size, position, bytes));
}

void calls::unpack_external(const char* representation, const void* external, Count size,
                            NumberOut position, const Buffer& out) {
  const Count bytes = external_bytes(representation, out.count, out.type);
  std::vector<std::byte> packed(out.data.bytes);
  from_external32(out.type, out.count, advance(external, "inbuf", size, position, bytes),
                  packed.data());
  out.data.unpack(0, packed.size(), packed.data());
}

void calls::pack_external_size(const char* representation, Count count, Datatype& type,
                               NumberOut size) {
  size = external_bytes(representation, count, type);
}

}  // namespace smc::mpi

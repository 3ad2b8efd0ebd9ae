// How data looks in a file: as in memory, as external32, or as the program has registered.
#pragma once

#include "mpi/datatype/buffer.h"

namespace smc::mpi {

class Representation {
 public:
  virtual ~Representation() = default;
  static const Representation& named(const char* name);

  // Its bytes are those of memory, so nothing needs converting.
  virtual bool native() const { return false; }
  virtual Count size_of(const Datatype&) const = 0;
  // Between the first `count` elements of a buffer and their bytes in the file.
  virtual void encode(const Buffer&, Count count, std::byte* encoded) const = 0;
  virtual void decode(const Buffer&, Count count, std::byte* encoded) const = 0;

  // A distance within the datatype, as it is in the file.
  Count scaled(const Datatype&, Count bytes) const;
};

}  // namespace smc::mpi

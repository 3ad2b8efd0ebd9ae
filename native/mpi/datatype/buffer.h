// A buffer argument with its count and datatype.
#pragma once

#include "engine/collective/blocks.h"
#include "mpi/datatype/datatype.h"

namespace smc::mpi {

// Of the three parameters, for messages.
struct Names {
  const char *buffer, *count, *type;
};

struct Buffer {
  Data data;
  Datatype& type;
  void* base;
  Count count;
};

[[noreturn, gnu::cold]] void refuse_buffer(const void* base, Count, const Datatype&, Names);

// As in MPICH, a count of zero needs no datatype. Any other handle that is no datatype fails.
[[gnu::cold]] Datatype& type_for_nothing(Count, MPI_Datatype, const char* name);

// A null base is MPI_BOTTOM, which is right only with a datatype that holds addresses.
[[gnu::always_inline]] inline Datatype& checked_type(const void* base, Count count,
                                                     MPI_Datatype handle, Names names) {
  Datatype* const found = Datatype::find(handle);
  Datatype& type = found ? *found : type_for_nothing(count, handle, names.type);
  Count bytes;
  if (count < 0 || !type.committed || __builtin_mul_overflow(count, type.size(), &bytes) ||
      (bytes > 0 && (base == MPI_IN_PLACE || (!base && type.layout().first_byte() == 0))))
      [[unlikely]] {
    refuse_buffer(base, count, type, names);
  }
  return type;
}

[[gnu::always_inline]] inline Buffer checked_buffer(const void* base, Count count,
                                                    MPI_Datatype handle, Names names) {
  Datatype& type = checked_type(base, count, handle, names);
  return {Data::of(base, count, type.layout()), type, const_cast<void*>(base), count};
}

// What a collective gives or takes. It is checked only on the ranks where it counts.
struct Side {
  Side(const void* base, Count count, MPI_Datatype type, Names names)
      : base(base), count(count), type(type), names(names) {}
  // With no displacements, the blocks lie end to end.
  Side(const void* base, Numbers counts, Numbers displacements, MPI_Datatype type, Names names)
      : base(base), counts(counts), displacements(displacements), type(type), names(names) {}
  // With a datatype for each block, displacements are in bytes.
  Side(const void* base, Numbers counts, Numbers displacements, const MPI_Datatype* types,
       Names names)
      : base(base),
        counts(counts),
        displacements(displacements),
        types{types, names.type},
        names(names) {}

  bool in_place() const { return base == MPI_IN_PLACE; }
  bool uneven() const { return counts.name; }

  const void* base;
  Count count = 0;
  Numbers counts, displacements;
  MPI_Datatype type = MPI_DATATYPE_NULL;
  Array<const MPI_Datatype> types{};
  Names names;
};

struct Operands {
  Side input, output;
};

}  // namespace smc::mpi

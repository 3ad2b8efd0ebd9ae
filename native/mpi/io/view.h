// A file view as MPI_File_set_view describes it.
#pragma once

#include "engine/io/file_view.h"
#include "mpi/io/representation.h"

namespace smc::mpi {

class View : public FileView {
 public:
  View(Count displacement, Datatype& etype, Datatype& filetype, const char* representation);

  // As `offset_of`, but fails if that is beyond 64 bits.
  Count checked_offset_of(Count position) const;

  const Ref<Datatype> etype, filetype;
  const std::string representation_name;
  const Representation& representation;
  const Count etype_bytes;
};

}  // namespace smc::mpi

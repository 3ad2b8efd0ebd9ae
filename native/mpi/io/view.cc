#include "mpi/io/view.h"

namespace smc::mpi {
namespace {

// One filetype as it lies in the file.
std::vector<Strip> tile_of(const Datatype& filetype, const Representation& representation) {
  std::vector<Strip> tile = strips_of(filetype.layout());
  Count last_run = 0;
  for (Strip& strip : tile) {
    for (Count* bytes : {&strip.offset, &strip.length, &strip.stride})
      *bytes = representation.scaled(filetype, *bytes);
    if (strip.offset < last_run || (strip.count > 1 && strip.stride < 0))
      fail(MPI_ERR_IO,
           "filetype's displacements must start from 0 and never fall, but one falls to %ld",
           strip.offset < last_run ? strip.offset : strip.offset + strip.stride);
    last_run = strip.end() - strip.length;
  }
  return tile;
}

FileView file_view(Count displacement, const Datatype& filetype,
                   const Representation& representation) {
  const Count extent = representation.scaled(filetype, filetype.extent());
  return {displacement, tile_of(filetype, representation), extent};
}

}  // namespace

View::View(Count displacement, Datatype& etype, Datatype& filetype, const char* name)
    : FileView(file_view(displacement, filetype, Representation::named(name))),
      etype(etype),
      filetype(filetype),
      representation_name(name),
      representation(Representation::named(name)),
      etype_bytes(representation.size_of(etype)) {}

Count View::checked_offset_of(Count position) const {
  if (!empty()) sum(displacement, product(position / tile_bytes() + 1, extent()));
  return offset_of(position);
}

}  // namespace smc::mpi

#include "abi/face/arguments.h"

#include <mutex>
#include <set>

namespace smc::face {
namespace {

// Fortran aligns a status only as it does an integer.
struct [[gnu::packed, gnu::aligned(alignof(int))]] TheirStatus {
  int source, tag, error, cancelled;
  MPI_Count bytes;
};

constexpr char kUnwritten = '\xff';

// An address that holds this value for ever.
const int* kept(int value) {
  static std::mutex mutex;
  static auto& all = *new std::set<int>;
  const std::lock_guard lock(mutex);
  return &*all.insert(value).first;
}

}  // namespace

MPI_Status read_status(const void* from) {
  const auto& theirs = *static_cast<const TheirStatus*>(from);
  MPI_Status ours;
  ours.MPI_SOURCE = values::rank.ours(theirs.source);
  ours.MPI_TAG = values::tag.ours(theirs.tag);
  ours.MPI_ERROR = values::error.ours(theirs.error);
  mpi::encoding::set_count(ours, theirs.bytes, theirs.cancelled != 0);
  return ours;
}

void write_status(const MPI_Status& ours, void* to) {
  auto& theirs = *static_cast<TheirStatus*>(to);
  if (ours.MPI_ERROR != kUnset) theirs.error = their_code(ours.MPI_ERROR);
  if (ours.MPI_SOURCE == kUnset) return;
  theirs.source = values::rank.theirs(ours.MPI_SOURCE);
  theirs.tag = values::tag.theirs(ours.MPI_TAG);
  theirs.cancelled = mpi::encoding::cancelled(ours);
  theirs.bytes = mpi::encoding::bytes_of(ours);
}

Text::Text(char* theirs, size_t room, int* length) : theirs_(theirs), room_(room), length_(length) {
  ours_[0] = kUnwritten;
}

Text::~Text() {
  if (ours_[0] == kUnwritten) return;
  const size_t length = strnlen(ours_, room_ - 1);
  std::memcpy(theirs_, ours_, length);
  theirs_[length] = '\0';
  if (length_) *length_ = length;
}

Attribute::~Attribute() {
  if (ours_ == reinterpret_cast<long>(this)) return;
  const auto give = [&](const auto& family) {
    const int value = family.theirs(by_address_ ? *reinterpret_cast<int*>(ours_) : ours_);
    *theirs_ = by_address_ ? reinterpret_cast<long>(kept(value)) : value;
  };
  switch (values::keyval.ours(keyval_)) {
    case MPI_HOST:
    case MPI_IO: give(values::rank); break;
    case MPI_LASTUSEDCODE: give(values::error); break;
    case MPI_WIN_CREATE_FLAVOR: give(values::flavor); break;
    case MPI_WIN_MODEL: give(values::model); break;
    default: *theirs_ = ours_;
  }
}

Contents::Contents(int* theirs, long room, MPI_Datatype type) : theirs_(theirs) {
  const int count = services->integers(type, combiner_);
  const bool of_array = combiner_ == MPI_COMBINER_SUBARRAY || combiner_ == MPI_COMBINER_DARRAY;
  if (of_array && theirs && count <= room) *(order_ = theirs + count - 1) = kUnset;
}

// A darray has its size, rank and ndims first, and its distribs, dargs and psizes before the order.
Contents::~Contents() {
  if (!order_ || *order_ == kUnset) return;
  *order_ = values::order.theirs(*order_);
  const int dimensions = combiner_ == MPI_COMBINER_DARRAY ? theirs_[2] : 0;
  for (int* it = order_ - 3 * dimensions; it < order_ - 2 * dimensions; it++) {
    it[0] = values::distribution.theirs(it[0]);
    it[dimensions] = values::darg.theirs(it[dimensions]);
  }
}

}  // namespace smc::face

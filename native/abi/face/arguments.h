// How a face's arguments become the implementation's. A class here is a temporary that lives for
// the call, and writes back what the call has set. A null pointer stays null, for the call to
// refuse.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <type_traits>

#include "abi/face/face.h"
#include "abi/mpich/encoding.h"

#pragma GCC visibility push(hidden)

namespace smc::face {

// A result starts as this, which is no handle and no constant.
constexpr int kUnset = INT_MIN / 2 - 0x5ac;

template <class Ours>
[[gnu::always_inline]] inline Ours as(long value) {
  if constexpr (std::is_same_v<Ours, MPI_File>)
    return mpi::encoding::file_of(value);
  else
    return static_cast<Ours>(value);
}

// Room for a call's array, which is on the heap only if it is long.
template <class T, int kFew>
class Room {
 public:
  explicit Room(long wanted) : count(std::max(wanted, 0L)) {
    if (count > kFew) [[unlikely]]
      many_.reset(data = new T[count]);
  }
  Room(const Room&) = delete;

  const long count;
  T* data = few_;

 private:
  T few_[kFew];
  std::unique_ptr<T[]> many_;
};

enum Access { kRead = 1, kWritten = 2, kBoth = 3 };

// A handle or a value that the call sets. `Family` is a class of map.h.
template <class Ours, Access kAccess, class Theirs, class Family>
class One {
 public:
  One(const Family& family, Theirs* theirs)
      : family_(family),
        theirs_(theirs),
        ours_(as<Stored>(kAccess & kRead && theirs ? family.ours(*theirs) : kUnset)),
        before_(ours_) {}
  ~One() {
    if (ours_ != before_) *theirs_ = family_.theirs(reinterpret_cast<const int&>(ours_));
  }
  operator Ours*() { return theirs_ ? reinterpret_cast<Ours*>(&ours_) : nullptr; }

 private:
  using Stored = std::conditional_t<std::is_enum_v<Ours>, int, Ours>;

  const Family& family_;
  Theirs* theirs_;
  Stored ours_;
  const Stored before_;
};

template <class Ours, Access kAccess, class Theirs, class Family>
auto one(const Family& family, Theirs* theirs) {
  return One<Ours, kAccess, Theirs, Family>(family, theirs);
}

template <Access kAccess, class Theirs>
class Many {
 public:
  Many(const Map& map, Theirs* theirs, long count)
      : map_(map), theirs_(theirs), ours_(theirs ? count : 0) {
    for (long i = 0; i < ours_.count; i++)
      ours_.data[i] = kAccess & kRead ? map.ours(theirs[i]) : kUnset;
  }
  ~Many() {
    if constexpr (kAccess & kWritten) {
      for (long i = 0; i < ours_.count; i++) {
        if (ours_.data[i] != kUnset) theirs_[i] = map_.theirs(ours_.data[i]);
      }
    }
  }
  operator int*() { return theirs_ ? ours_.data : nullptr; }

 private:
  const Map& map_;
  Theirs* theirs_;
  Room<int, 128> ours_;
};

template <Access kAccess, class Theirs>
auto many(const Map& map, Theirs* theirs, long count) {
  return Many<kAccess, Theirs>(map, theirs, count);
}

MPI_Status read_status(const void* theirs);
// It leaves alone the parts that are kUnset.
void write_status(const MPI_Status& ours, void* theirs);

// In both other ABIs, a status that is ignored is null.
template <Access kAccess, int kFew = 1>
class Statuses {
 public:
  explicit Statuses(const void* theirs, long count = 1)
      : theirs_(static_cast<int*>(const_cast<void*>(theirs))), ours_(theirs ? count : 0) {
    for (long i = 0; i < ours_.count; i++) {
      MPI_Status& it = ours_.data[i];
      if (kAccess & kRead)
        it = read_status(theirs_ + i * kAbi.status_ints);
      else
        it = {}, it.MPI_SOURCE = it.MPI_ERROR = kUnset;
    }
  }
  ~Statuses() {
    for (long i = 0; kAccess & kWritten && i < ours_.count; i++)
      write_status(ours_.data[i], theirs_ + i * kAbi.status_ints);
  }
  // Fortran's forms of a status have the same layout.
  template <class Status>
  operator Status*() {
    return reinterpret_cast<Status*>(theirs_ ? ours_.data : MPI_STATUS_IGNORE);
  }

 private:
  int* theirs_;
  Room<MPI_Status, kFew> ours_;
};

// A string for which their ABI has less room than ours.
class Text {
 public:
  Text(char* theirs, size_t room, int* length = nullptr);
  ~Text();
  operator char*() { return theirs_ ? ours_ : nullptr; }

 private:
  char* theirs_;
  size_t room_;
  int* length_;
  char ours_[MPI_MAX_LIBRARY_VERSION_STRING];
};

// Some predefined attributes are constants. C gets the address of one, and Fortran its value.
class Attribute {
 public:
  Attribute(void* theirs, int keyval, bool by_address)
      : theirs_(static_cast<long*>(theirs)), keyval_(keyval), by_address_(by_address) {}
  ~Attribute();
  operator void*() { return theirs_ ? &ours_ : nullptr; }

 private:
  long* theirs_;
  int keyval_;
  bool by_address_;
  long ours_ = reinterpret_cast<long>(this);  // while unset, as no attribute can be
};

// The integers of MPI_Type_get_contents, among which are the constants that made an array's type.
class Contents {
 public:
  Contents(int* theirs, long room, MPI_Datatype);
  ~Contents();
  operator int*() const { return theirs_; }

 private:
  int* theirs_;
  int combiner_ = MPI_COMBINER_NAMED;
  int* order_ = nullptr;  // the last of them
};

// These sentinels are the same in both other ABIs.
inline void* const kTheirInPlace = reinterpret_cast<void*>(1);
inline void* const kTheirAutomatic = reinterpret_cast<void*>(2);
inline void* const kTheirDupFunction = reinterpret_cast<void*>(1);

template <class T>
[[gnu::always_inline]] inline T* buffer(T* theirs) {
  return theirs == kTheirInPlace ? MPI_IN_PLACE : theirs;
}

inline void* attached(void* theirs) {
  return theirs == kTheirAutomatic ? MPI_BUFFER_AUTOMATIC : theirs;
}

struct Detached {
  explicit Detached(void* to) : theirs(static_cast<void**>(to)) {}
  ~Detached() {
    if (ours != this) *theirs = ours == MPI_BUFFER_AUTOMATIC ? kTheirAutomatic : ours;
  }
  operator void*() { return theirs ? &ours : nullptr; }
  void** theirs;
  void* ours = this;
};

template <class T>
T* weights(T* theirs) {
  const long value = reinterpret_cast<long>(theirs);
  return value == kAbi.unweighted      ? services->unweighted
         : value == kAbi.weights_empty ? services->weights_empty
                                       : theirs;
}

inline MPI_Copy_function* copy_function(MPI_Copy_function* theirs) {
  return reinterpret_cast<void*>(theirs) == kTheirDupFunction ? services->dup : theirs;
}

inline MPI_T_pvar_handle pvar_handle(MPI_T_pvar_handle theirs) {
  return reinterpret_cast<long>(theirs) == kAbi.all_pvar_handles ? services->all_pvar_handles
                                                                 : theirs;
}

}  // namespace smc::face

#pragma GCC visibility pop

// The arguments of MPI functions as their implementations get them; see native/bindings/kinds.ts.
#pragma once

#include <climits>
#include <span>
#include <string_view>

#include "mpi/runtime/faces.h"
#include "mpi/runtime/handles.h"

namespace smc::mpi {

class Comm;
class Datatype;
class File;
class Group;
class Info;
class Op;
class Session;
class Win;
struct Access;
struct Buffer;
struct Operands;
struct Partitions;
struct Side;

using Count = MPI_Count;
using Hints = std::vector<std::pair<std::string, std::string>>;

// Callbacks and attribute values differ by language, and in Fortran by the age of the call.
enum class Language : uint8_t { kC, kFortran, kOldFortran };

enum class Mode : uint8_t { kStandard, kSynchronous, kBuffered };

// With no request, a collective blocks.
struct Form {
  MPI_Request* request = nullptr;
  bool persistent = false;
};

struct UserFunction {
  UserFunction() = default;
  UserFunction(MPI_User_function* usual) : usual(usual) {}
  UserFunction(MPI_User_function_c* large) : large(large) {}
  MPI_User_function* usual = nullptr;
  MPI_User_function_c* large = nullptr;
  void* last_argument = nullptr;  // for the MPI:: classes of Open MPI, whose functions take a fifth
  const Conversions* conversions = &callers_conversions();
};

// A callback of the program's, with the parameters that its ABI and its language give it.
template <class Function>
Function* callback_as(auto* function) {
  return reinterpret_cast<Function*>(reinterpret_cast<void*>(function));
}

template <class T>
T& required(T* pointer, const char* name) {
  if (!pointer) [[unlikely]]
    fail(MPI_ERR_ARG, "%s is NULL", name);
  return *pointer;
}

// An array whose length only the implementation knows. An empty one may be null.
template <class T>
struct Array {
  T* data;
  const char* name;

  std::span<T> first(Count count) const {
    if (count > 0) required(data, name);
    return {data, static_cast<size_t>(count)};
  }
};

// The same for integers that are either int or, in large-count calls, 64 bits wide.
class Numbers {
 public:
  Numbers() = default;
  Numbers(const int* data, const char* name) : name(name), narrow_(data) {}
  Numbers(const long* data, const char* name) : name(name), wide_(data) {}

  Count operator[](Count index) const {
    return narrow_ ? narrow_[index] : (&required(wide_, name))[index];
  }
  // An entry that must not be negative.
  Count count_at(Count index, int error_class = MPI_ERR_COUNT) const;
  std::vector<int> ints(Count count) const;

  const char* name = nullptr;  // null if the call has no such array

 private:
  const int* narrow_ = nullptr;
  const long* wide_ = nullptr;
};

// Where a result goes. One that doesn't fit an int becomes MPI_UNDEFINED.
class NumberOut {
 public:
  NumberOut(int* to, const char* name) : narrow_(&required(to, name)) {}
  NumberOut(long* to, const char* name) : wide_(&required(to, name)) {}

  Count get() const { return narrow_ ? *narrow_ : *wide_; }
  void operator=(Count value) const {
    if (wide_) *wide_ = value;
    if (narrow_) *narrow_ = value == static_cast<int>(value) ? value : MPI_UNDEFINED;
  }

 private:
  int* narrow_ = nullptr;
  long* wide_ = nullptr;
};

// A result of MPI_T's, which the caller need not ask for.
template <class T>
struct Optional {
  T* to;
  void operator=(T value) const {
    if (to) *to = value;
  }
};

// The same for a string. `room` becomes its length with the zero, or the length needed if it was 0.
struct OptionalText {
  char* to;
  int* room;
  void operator=(std::string_view) const;
};

inline Count checked_count(Count count, const char* name) {
  if (count < 0) [[unlikely]]
    fail(MPI_ERR_COUNT, "%s is %ld, but it must not be negative", name, count);
  return count;
}

inline int checked_length(int length, const char* name) {
  if (length < 0) fail(MPI_ERR_ARG, "%s is %d, but it must not be negative", name, length);
  return length;
}

inline int checked_tag(int tag, const char* name) {
  if (tag < 0) [[unlikely]]
    fail(MPI_ERR_TAG, "%s is %d, but tags are 0 to %d", name, tag, INT_MAX);
  return tag;
}

inline int checked_wanted_tag(int tag, const char* name) {
  return tag == MPI_ANY_TAG ? tag : checked_tag(tag, name);
}

// Both fail if the result is beyond 64 bits.
Count product(Count, Count);
Count sum(Count, Count);

// Cuts the text to `room` bytes with its terminating zero, and gives its length.
int copy_text(std::string_view text, Array<char> to, size_t room);

}  // namespace smc::mpi

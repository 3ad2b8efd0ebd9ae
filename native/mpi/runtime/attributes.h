// The values that a program caches on a communicator, a datatype or a window.
#pragma once

#include <list>

#include "mpi/runtime/arguments.h"

namespace smc::mpi {

class Keyval : public Handled<Keyval> {
 public:
  static constexpr HandleKind kKind{MPI_KEYVAL_INVALID, "MPI_KEYVAL_INVALID", "attribute key",
                                    MPI_ERR_KEYVAL};

  Keyval(const HandleKind& serves, MPI_Copy_function* copy, MPI_Delete_function* remove,
         void* state, Language language)
      : language(language), serves_(serves), copy_(copy), remove_(remove), state_(state) {}

  // Fails unless the key is for objects of this kind.
  static Keyval& get(int handle, const HandleKind& kind);
  static void free_key(int& handle, const HandleKind& kind);

  // They run the program's callbacks, and throw if those fail. `copy` says whether to keep `value`.
  bool copy(int object, MPI_Aint& value) const;
  void remove(int object, MPI_Aint value) const;

  const Language language;

 private:
  void require_success(int code) const;

  const HandleKind& serves_;
  MPI_Copy_function* copy_;
  MPI_Delete_function* remove_;
  void* state_;
  const Conversions& conversions_ = callers_conversions();
};

class Attributes {
 public:
  // `object` is the owner's handle, which the callbacks get.
  void set(int object, Keyval&, void* value, Language);
  bool get(const Keyval&, void*& value, Language);
  void remove(int object, const Keyval&);
  void copy_from(int object, const Attributes&);
  // Newest first.
  void clear(int object);

  // For a predefined attribute: C gets the address of the integer, and Fortran its value.
  template <class Integer>
  static void* predefined(const Integer& value, Language language) {
    return language == Language::kC ? const_cast<Integer*>(&value)
                                    : reinterpret_cast<void*>(MPI_Aint{value});
  }

 private:
  struct Entry {
    Ref<Keyval> key;
    MPI_Aint value;  // for what Fortran has set, C gets the address of this
    Language language;

    MPI_Aint seen_from(Language reader) const {
      const bool by_address = reader == Language::kC && language != Language::kC;
      return by_address ? reinterpret_cast<MPI_Aint>(&value) : value;
    }
  };

  std::list<Entry>::iterator find(const Keyval&);

  std::list<Entry> entries_;
};

}  // namespace smc::mpi

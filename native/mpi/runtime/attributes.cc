#include "mpi/runtime/attributes.h"

#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"
#include "mpi/datatype/datatype.h"
#include "mpi/dynamic/parent.h"

namespace smc::mpi {
namespace {

// Fortran passes everything by address, and has its values in an integer of either width.
template <class Integer>
int fortran_copy(MPI_Copy_function* function, int object, int key, void* state, MPI_Aint& value,
                 int& keep) {
  using Copy = void(int*, int*, Integer*, Integer*, Integer*, int*, int*);
  Integer extra = reinterpret_cast<MPI_Aint>(state), in = value, out = 0;
  int code = MPI_SUCCESS;
  callback_as<Copy>(function)(&object, &key, &extra, &in, &out, &keep, &code);
  value = out;
  return code;
}

template <class Integer>
int fortran_remove(MPI_Delete_function* function, int object, int key, void* state, Integer value) {
  using Remove = void(int*, int*, Integer*, Integer*, int*);
  Integer extra = reinterpret_cast<MPI_Aint>(state);
  int code = MPI_SUCCESS;
  callback_as<Remove>(function)(&object, &key, &value, &extra, &code);
  return code;
}

const int* predefined_value(int key) {
  static const int tag_ub = INT_MAX, host = MPI_PROC_NULL, io = MPI_ANY_SOURCE, global_time = 0;
  static int last_code;
  switch (encoding::key_in_c(key)) {
    case MPI_TAG_UB: return &tag_ub;
    case MPI_HOST: return &host;
    case MPI_IO: return &io;
    case MPI_WTIME_IS_GLOBAL: return &global_time;
    case MPI_UNIVERSE_SIZE: return &universe_size();
    case MPI_APPNUM: return &engine().plan.program;
    case MPI_LASTUSEDCODE: return &(last_code = last_used_code());
    default: return nullptr;
  }
}

}  // namespace

Keyval& Keyval::get(int handle, const HandleKind& kind) {
  if (predefined_value(handle))
    fail(MPI_ERR_KEYVAL, "keyval is %#x, which is predefined and cannot be changed", handle);
  Keyval& key = Handled::get(handle, "keyval");
  if (&key.serves_ != &kind)
    fail(MPI_ERR_KEYVAL, "keyval was made for a %s, not for a %s", key.serves_.noun, kind.noun);
  return key;
}

void Keyval::free_key(int& handle, const HandleKind& kind) {
  // A delete callback may free its key, which the program has perhaps done too.
  Keyval& key = get(handle, kind);
  if (key.handles_held() > 0) key.free(handle);
  handle = MPI_KEYVAL_INVALID;
}

void Keyval::require_success(int code) const {
  if (code != MPI_SUCCESS) throw Error{conversions_.our_code(code), ""};
}

bool Keyval::copy(int object, MPI_Aint& value) const {
  if (!copy_) return false;
  using Copy = int(uintptr_t, int, void*, MPI_Aint, MPI_Aint*, int*);
  const uintptr_t theirs = conversions_.their_handle(object);
  int keep = 0;
  require_success(language == Language::kC
                      ? callback_as<Copy>(copy_)(theirs, handle(), state_, value, &value, &keep)
                  : language == Language::kFortran
                      ? fortran_copy<MPI_Aint>(copy_, theirs, handle(), state_, value, keep)
                      : fortran_copy<MPI_Fint>(copy_, theirs, handle(), state_, value, keep));
  return keep;
}

void Keyval::remove(int object, MPI_Aint value) const {
  if (!remove_) return;
  using Remove = int(uintptr_t, int, MPI_Aint, void*);
  const uintptr_t theirs = conversions_.their_handle(object);
  require_success(language == Language::kC
                      ? callback_as<Remove>(remove_)(theirs, handle(), value, state_)
                  : language == Language::kFortran
                      ? fortran_remove<MPI_Aint>(remove_, theirs, handle(), state_, value)
                      : fortran_remove<MPI_Fint>(remove_, theirs, handle(), state_, value));
}

std::list<Attributes::Entry>::iterator Attributes::find(const Keyval& key) {
  return std::ranges::find(entries_, &key, [](const Entry& it) { return it.key.get(); });
}

void Attributes::set(int object, Keyval& key, void* value, Language language) {
  const Ref<Keyval> held = key;
  remove(object, key);
  entries_.push_back({key, reinterpret_cast<MPI_Aint>(value), language});
}

bool Attributes::get(const Keyval& key, void*& value, Language language) {
  const auto found = find(key);
  if (found == entries_.end()) return false;
  value = reinterpret_cast<void*>(found->seen_from(language));
  return true;
}

// The entry is out of reach while its callback runs, which may change the other attributes.
void Attributes::remove(int object, const Keyval& key) {
  const auto found = find(key);
  if (found == entries_.end()) return;
  std::list<Entry> leaving;
  leaving.splice(leaving.end(), entries_, found);
  try {
    key.remove(object, found->seen_from(key.language));
  } catch (const Error&) {
    entries_.splice(entries_.end(), leaving);
    throw;
  }
}

void Attributes::copy_from(int object, const Attributes& original) {
  for (const Entry& entry : std::list<Entry>(original.entries_)) {
    const MPI_Aint seen = entry.seen_from(entry.key->language);
    MPI_Aint value = seen;
    if (!entry.key->copy(object, value)) continue;
    entries_.push_back(value == seen ? entry : Entry{entry.key, value, entry.key->language});
  }
}

void Attributes::clear(int object) {
  while (!entries_.empty()) remove(object, *entries_.back().key);
}

void calls::comm_create_keyval(MPI_Copy_function* copy, MPI_Delete_function* remove, int& keyval,
                               void* state, Language language) {
  keyval = make<Keyval>(Comm::kKind, copy, remove, state, language)->publish();
}

void calls::comm_free_keyval(int& keyval) { Keyval::free_key(keyval, Comm::kKind); }

void calls::comm_set_attr(Comm& comm, int keyval, void* value, Language language) {
  comm.attributes.set(comm.handle(), Keyval::get(keyval, Comm::kKind), value, language);
}

void calls::comm_get_attr(Comm& comm, int keyval, void*& value, int& found, Language language) {
  const int* predefined = predefined_value(keyval);
  if (predefined) value = Attributes::predefined(*predefined, language);
  found = predefined || comm.attributes.get(Keyval::get(keyval, Comm::kKind), value, language);
}

void calls::comm_delete_attr(Comm& comm, int keyval) {
  comm.attributes.remove(comm.handle(), Keyval::get(keyval, Comm::kKind));
}

void calls::type_create_keyval(MPI_Copy_function* copy, MPI_Delete_function* remove, int& keyval,
                               void* state, Language language) {
  keyval = make<Keyval>(Datatype::kKind, copy, remove, state, language)->publish();
}

void calls::type_free_keyval(int& keyval) { Keyval::free_key(keyval, Datatype::kKind); }

void calls::type_set_attr(Datatype& type, int keyval, void* value, Language language) {
  type.attributes.set(type.handle(), Keyval::get(keyval, Datatype::kKind), value, language);
}

void calls::type_get_attr(Datatype& type, int keyval, void*& value, int& found, Language language) {
  found = type.attributes.get(Keyval::get(keyval, Datatype::kKind), value, language);
}

void calls::type_delete_attr(Datatype& type, int keyval) {
  type.attributes.remove(type.handle(), Keyval::get(keyval, Datatype::kKind));
}

}  // namespace smc::mpi

// From a handle to its object.
#pragma once

#include <vector>

#include "mpi/runtime/error.h"

namespace smc::mpi {

// The object whose error handler applies to a call. It is looked up only if the call fails.
struct Subject {
  Object* (*find)(int handle) = nullptr;
  int handle = 0;
};

struct HandleKind {
  int null;
  const char* null_name;
  const char* noun;
  int error_class;
};

[[noreturn, gnu::cold]] void refuse_handle(const HandleKind&, int handle, const char* argument);

// The objects of one kind, by handle. T declares `static constexpr HandleKind kKind`.
template <class T>
class Handled : public Object {
 public:
  // Left to itself, the compiler spends its budget for inlining on rarer calls than these.
  [[gnu::always_inline]] static T* find(int handle) {
    const unsigned index = encoding::index_of(handle);
    Handled* found = !encoding::is_made(handle) ? predefined_[encoding::slot_of(handle)]
                     : index < made_.size()     ? made_[index]
                                                : nullptr;
    return found && found->handle_ == handle ? static_cast<T*>(found) : nullptr;
  }

  [[gnu::always_inline]] static T& get(int handle, const char* argument) {
    T* found = find(handle);
    if (!found) [[unlikely]]
      refuse_handle(T::kKind, handle, argument);
    return *found;
  }

  // The same, for a call that is about to free the handle.
  static T& get_own(int handle, const char* argument) {
    T& found = get(handle, argument);
    if (found.predefined())
      fail(T::kKind.error_class, "%s is %#x, which is predefined and cannot be freed", argument,
           handle);
    if (found.handles_held_ == 0) refuse_handle(T::kKind, handle, argument);
    return found;
  }

  // For the kinds that have names. The null handle has one too.
  static std::string name_of(int handle, const char* argument) {
    return handle == T::kKind.null ? T::kKind.null_name : get(handle, argument).name;
  }

  // Takes a handle back from the program, and sets it to null.
  void free(int& handle) {
    handle = T::kKind.null;
    handles_held_--;
    release();
  }

  // Of a predefined object: whether its handle is valid.
  void set_visible(bool visible) {
    predefined_[encoding::slot_of(handle_)] = visible ? this : nullptr;
  }

  static Subject subject(int handle) {
    return {[](int wanted) -> Object* { return find(wanted); }, handle};
  }

 protected:
  Handled() {
    if (vacant_.empty()) {
      if (made_.size() > encoding::kIndexMask)
        fail(MPI_ERR_NO_MEM, "no handle is left for another %s", T::kKind.noun);
      vacant_.push_back(made_.size());
      made_.push_back(nullptr);
    }
    handle_ = encoding::made_handle(T::kKind.null, vacant_.back());
    made_[vacant_.back()] = this;
    vacant_.pop_back();
  }

  // A predefined object, which lives for ever.
  explicit Handled(int handle) {
    handle_ = handle;
    predefined_[encoding::slot_of(handle)] = this;
    retain();
  }

  ~Handled() override {
    made_[encoding::index_of(handle_)] = nullptr;
    vacant_.push_back(encoding::index_of(handle_));
  }

 private:
  static constinit inline Handled* predefined_[encoding::kPredefinedSlots] = {};
  static inline std::vector<Handled*> made_;
  static inline std::vector<unsigned> vacant_;
};

}  // namespace smc::mpi

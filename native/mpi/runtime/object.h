// What stands behind a handle. An object lives while the program, or another object, holds it.
#pragma once

#include <utility>

#include "abi/mpich/encoding.h"

namespace smc::mpi {

class Errhandler;

class Object {
 public:
  Object() = default;
  Object(const Object&) = delete;
  virtual ~Object() = default;

  int handle() const { return handle_; }
  bool predefined() const { return !encoding::is_made(handle_); }
  virtual Errhandler* error_handler() const { return nullptr; }

  void retain() { references_++; }
  void release() {
    if (--references_ == 0) delete this;
  }

  // Gives the program a handle, which it will free.
  int publish() {
    if (!predefined()) handles_held_++, retain();
    return handle_;
  }
  int handles_held() const { return handles_held_; }

 protected:
  int handle_ = 0;
  int references_ = 0, handles_held_ = 0;
};

template <class T>
class Ref {
 public:
  Ref() = default;
  Ref(T& object) : object_(&object) { object_->retain(); }
  Ref(const Ref& other) : object_(other.object_) {
    if (object_) object_->retain();
  }
  Ref(Ref&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Ref& operator=(Ref other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Ref() {
    if (object_) object_->release();
  }

  T* get() const { return static_cast<T*>(object_); }
  T* operator->() const { return get(); }
  T& operator*() const { return *get(); }
  explicit operator bool() const { return object_; }

 private:
  Object* object_ = nullptr;
};

template <class T, class... Arguments>
Ref<T> make(Arguments&&... arguments) {
  return *new T(std::forward<Arguments>(arguments)...);
}

}  // namespace smc::mpi

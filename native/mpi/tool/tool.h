// MPI_T, the tool interface: what its variables, events and categories share.
#pragma once

#include <map>

#include "mpi/runtime/entry.h"

namespace smc::mpi::tool {

// The guard of every call. It gives an error to no handler, and returns MPI_T's code for it.
int enter(CallSite&, Subject, Body);

struct Category {
  enum Member { kControl, kPerformance, kEvent, kCategory };

  std::string name, description;
  std::vector<int> members[4]{};
};

// Makes the category if it is new. One named "a.b" is a member of "a".
void add_to_category(const std::string& name, Category::Member, int index);

// The names of the values from 0 up.
struct Enumeration {
  std::string name;
  std::vector<std::string> items;
};
MPI_T_enum enumeration_of(Enumeration);

// Each part lists what it has at the first initialization, and drops its handles at the last
// finalization. The variables of the devices come once the rank has joined its job.
void list_control_variables(), list_performance_variables(), list_events();
void list_device_variables();
void free_control_handles(), free_performance_handles(), free_event_handles();

template <class List>
auto& entry_at(List& list, int index, const char* argument) {
  if (index < 0 || index >= std::ssize(list))
    fail(MPI_T_ERR_INVALID_INDEX, "%s is %d, but there are %zu", argument, index, std::size(list));
  return list[index];
}

int index_named(const auto& list, const char* name) {
  const auto found =
      std::ranges::find_if(list, [&](const auto& it) { return it.name == std::string_view(name); });
  if (found == std::end(list))
    fail(MPI_T_ERR_INVALID_NAME, "name is \"%s\", which is unknown", name);
  return found - std::begin(list);
}

// Objects by their handles, which are numbers that are never used again.
template <class Handle, class T, int kInvalid = MPI_T_ERR_INVALID_HANDLE>
class Registry {
 public:
  Handle add(T object) {
    static uintptr_t made = 4095;  // the standard ABI keeps the lower ones for what is predefined
    return objects.emplace(reinterpret_cast<Handle>(++made), std::move(object)).first->first;
  }

  T& get(Handle handle, const char* argument) {
    const auto found = objects.find(handle);
    if (found != objects.end()) return found->second;
    fail(kInvalid, "%s is %p, which is no such handle, or one that has been freed", argument,
         static_cast<void*>(handle));
  }

  void free(Handle& handle, const char* argument) {
    get(handle, argument);
    objects.erase(std::exchange(handle, nullptr));
  }

  std::map<Handle, T> objects;
};

}  // namespace smc::mpi::tool

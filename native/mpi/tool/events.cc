// MPI_T's events. A callback runs in the call that raises its event, so none is ever dropped.
#include "mpi/tool/events.h"

#include "mpi/tool/tool.h"

namespace smc::mpi {
namespace tool {
namespace {

// In the order of EventType. `element` names the one int of data.
constexpr struct EventRow {
  const char *name, *description, *element;
} kEventRows[] = {
    {"communicator_created", "A call has made a communicator.", "comm"},
    {"communicator_freed", "A communicator is about to be freed.", "comm"},
    {"error_raised", "An error is about to go to its handler.", "error_class"},
};

constexpr struct {
  const char *name, *description;
} kSources[] = {{"rank", "The calls of this rank, on the clock of MPI_Wtime."}};

struct Callback {
  MPI_T_event_cb_function* function = nullptr;
  void* user_data = nullptr;
};

struct Registration {
  EventType type;
  Callback callbacks[MPI_T_CB_REQUIRE_ASYNC_SIGNAL_SAFE + 1]{};  // by the safety that each has
};

struct Instance {
  int value;
  int64_t time;
};

auto& registrations = *new Registry<MPI_T_event_registration, Registration>;
auto& instances = *new Registry<MPI_T_event_instance, Instance>;
MPI_T_enum event_elements[std::size(kEventRows)];

Registration& registration_of(MPI_T_event_registration handle) {
  return registrations.get(handle, "event_registration");
}

Callback& callback_of(MPI_T_event_registration handle, MPI_T_cb_safety safety) {
  Registration& registration = registration_of(handle);
  const int level = safety;
  if (level < 0 || level >= std::ssize(registration.callbacks))
    fail(MPI_T_ERR_INVALID, "cb_safety is %d, which is no MPI_T_CB_REQUIRE", level);
  return registration.callbacks[level];
}

Instance& instance_of(MPI_T_event_instance handle) {
  return instances.get(handle, "event_instance");
}

// No hint has a meaning here, and only those in use are to be given back.
MPI_Info no_hints() { return make<Info>(Hints{})->publish(); }

}  // namespace

// A callback may free any registration.
void notify(EventType type, int value) {
  auto& all = registrations.objects;
  if (all.empty()) return;
  MPI_T_event_instance instance = instances.add({value, now()});
  for (auto at = all.begin(); at != all.end();) {
    const auto [handle, registration] = *at;
    const Callback* callback = std::ranges::find_if(
        registration.callbacks, [](const Callback& it) { return it.function != nullptr; });
    if (registration.type == type && callback != std::end(registration.callbacks))
      callback->function(instance, handle, MPI_T_CB_REQUIRE_NONE, callback->user_data);
    at = all.upper_bound(handle);
  }
  instances.objects.erase(instance);
}

void list_events() {
  for (int i = 0; i < std::ssize(kEventRows); i++) {
    event_elements[i] = enumeration_of({kEventRows[i].name, {kEventRows[i].element}});
    add_to_category("objects", Category::kEvent, i);
  }
}

void free_event_handles() { registrations.objects.clear(); }

}  // namespace tool

void calls::t_source_get_num(int& count) { count = std::size(tool::kSources); }

void calls::t_source_get_info(int index, OptionalText name, OptionalText description,
                              Optional<MPI_T_source_order> order, Optional<Count> ticks_per_second,
                              Optional<Count> most_ticks, Optional<MPI_Info> info) {
  const auto& source = tool::entry_at(tool::kSources, index, "source_index");
  name = source.name;
  description = source.description;
  order = MPI_T_SOURCE_ORDERED;
  ticks_per_second = 1'000'000'000;
  most_ticks = INT64_MAX;
  if (info.to) info = tool::no_hints();
}

void calls::t_source_get_timestamp(int index, NumberOut time) {
  tool::entry_at(tool::kSources, index, "source_index");
  time = now();
}

void calls::t_event_get_num(int& count) { count = std::size(tool::kEventRows); }

void calls::t_event_get_index(const char* name, int& index) {
  index = tool::index_named(tool::kEventRows, name);
}

void calls::t_event_get_info(int index, OptionalText name, Optional<int> verbosity,
                             Array<MPI_Datatype> types, Array<MPI_Aint> displacements,
                             Optional<int> elements, Optional<MPI_T_enum> enumeration,
                             Optional<MPI_Info> info, OptionalText description,
                             Optional<int> bind) {
  const tool::EventRow& row = tool::entry_at(tool::kEventRows, index, "event_index");
  name = row.name;
  verbosity = MPI_T_VERBOSITY_USER_BASIC;
  const bool has_room = elements.to && *elements.to > 0;
  if (has_room && types.data) types.data[0] = MPI_INT;
  if (has_room && displacements.data) displacements.data[0] = 0;
  elements = 1;
  enumeration = tool::event_elements[index];
  if (info.to) info = tool::no_hints();
  description = row.description;
  bind = MPI_T_BIND_NO_OBJECT;
}

void calls::t_event_handle_alloc(int index, void*, const Hints&, MPI_T_event_registration& handle) {
  tool::entry_at(tool::kEventRows, index, "event_index");
  handle = tool::registrations.add({tool::EventType(index)});
}

void calls::t_event_handle_free(MPI_T_event_registration handle, void* user_data,
                                MPI_T_event_free_cb_function* freed) {
  MPI_T_event_registration copy = handle;
  tool::registrations.free(copy, "event_registration");
  if (freed) freed(handle, MPI_T_CB_REQUIRE_NONE, user_data);
}

void calls::t_event_handle_set_info(MPI_T_event_registration handle, const Hints&) {
  tool::registration_of(handle);
}

void calls::t_event_handle_get_info(MPI_T_event_registration handle, MPI_Info& info) {
  tool::registration_of(handle);
  info = tool::no_hints();
}

void calls::t_event_register_callback(MPI_T_event_registration handle, MPI_T_cb_safety safety,
                                      const Hints&, void* user_data,
                                      MPI_T_event_cb_function* function) {
  tool::callback_of(handle, safety) = {function, user_data};
}

void calls::t_event_callback_set_info(MPI_T_event_registration handle, MPI_T_cb_safety safety,
                                      const Hints&) {
  tool::callback_of(handle, safety);
}

void calls::t_event_callback_get_info(MPI_T_event_registration handle, MPI_T_cb_safety safety,
                                      MPI_Info& info) {
  tool::callback_of(handle, safety);
  info = tool::no_hints();
}

void calls::t_event_set_dropped_handler(MPI_T_event_registration handle,
                                        MPI_T_event_dropped_cb_function*) {
  tool::registration_of(handle);
}

void calls::t_event_read(MPI_T_event_instance instance, int element, void* to) {
  tool::instance_of(instance);
  if (element != 0) fail(MPI_T_ERR_INVALID_INDEX, "element_index is %d, but there is 1", element);
  t_event_copy(instance, to);
}

void calls::t_event_copy(MPI_T_event_instance instance, void* to) {
  const int value = tool::instance_of(instance).value;
  std::memcpy(&required(static_cast<char*>(to), "buffer"), &value, sizeof value);
}

void calls::t_event_get_timestamp(MPI_T_event_instance instance, NumberOut time) {
  time = tool::instance_of(instance).time;
}

void calls::t_event_get_source(MPI_T_event_instance instance, int& source) {
  tool::instance_of(instance);
  source = 0;
}

}  // namespace smc::mpi

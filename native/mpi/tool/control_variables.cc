// MPI_T's control variables: one for each setting of the config.
#include <iterator>
#include <sstream>

#include "mpi/session/lifecycle.h"
#include "mpi/tool/tool.h"

namespace smc::mpi {
namespace tool {
namespace {

struct ControlRow {
  enum Form { kInteger, kSize, kNumber, kChoice, kText };

  const char *name, *category, *description, *usual;
  const char* items;  // of a choice, with spaces between
  Form form;
  // Only for one that can be written.
  Count least, most;
  void (*set)(control::Tuning&, Count);
};

constexpr ControlRow kControlRows[] = {
#include "generated/control_variables.inc"
};

struct ControlState {
  MPI_T_enum enumeration = MPI_T_ENUM_NULL;
  std::optional<Count> written;
} control_states[std::size(kControlRows)];

auto& control_handles = *new Registry<MPI_T_cvar_handle, int>;

std::vector<std::string> items_of(const ControlRow& row) {
  std::istringstream words(row.items);
  return {std::istream_iterator<std::string>(words), {}};
}

std::string text_of(int index) {
  const ControlRow& row = kControlRows[index];
  if (control_states[index].written) return std::to_string(*control_states[index].written);
  const std::vector<control::Setting>& changed = changed_settings();
  const auto found = std::ranges::find(changed, row.name, &control::Setting::name);
  return found == changed.end() ? row.usual : found->value;
}

// A number that is not set is -1. The stream keeps the program's locale out of it.
template <class Number>
void give_number(const std::string& text, void* to) {
  std::istringstream stream(text.empty() ? "-1" : text);
  stream.imbue(std::locale::classic());
  stream >> *static_cast<Number*>(to);
}

}  // namespace

void list_control_variables() {
  for (int i = 0; i < std::ssize(kControlRows); i++) {
    const ControlRow& row = kControlRows[i];
    if (row.form == ControlRow::kChoice)
      control_states[i].enumeration = enumeration_of({row.name, items_of(row)});
    add_to_category(row.category, Category::kControl, i);
  }
}

void free_control_handles() { control_handles.objects.clear(); }

}  // namespace tool

using tool::ControlRow;
using tool::kControlRows;

void calls::t_cvar_get_num(int& count) { count = std::size(kControlRows); }

void calls::t_cvar_get_index(const char* name, int& index) {
  index = tool::index_named(kControlRows, name);
}

void calls::t_cvar_get_info(int index, OptionalText name, Optional<int> verbosity,
                            Optional<MPI_Datatype> type, Optional<MPI_T_enum> enumeration,
                            OptionalText description, Optional<int> bind, Optional<int> scope) {
  constexpr MPI_Datatype kTypes[] = {MPI_INT, MPI_COUNT, MPI_DOUBLE, MPI_INT, MPI_CHAR};
  const ControlRow& row = tool::entry_at(kControlRows, index, "cvar_index");
  name = row.name;
  verbosity = row.set ? MPI_T_VERBOSITY_TUNER_BASIC : MPI_T_VERBOSITY_USER_BASIC;
  type = kTypes[row.form];
  enumeration = tool::control_states[index].enumeration;
  description = row.description;
  bind = MPI_T_BIND_NO_OBJECT;
  scope = row.set ? MPI_T_SCOPE_LOCAL : MPI_T_SCOPE_READONLY;
}

void calls::t_cvar_handle_alloc(int index, void*, MPI_T_cvar_handle& handle, int& count) {
  const ControlRow& row = tool::entry_at(kControlRows, index, "cvar_index");
  count = row.form == ControlRow::kText ? tool::text_of(index).size() + 1 : 1;
  handle = tool::control_handles.add(index);
}

void calls::t_cvar_handle_free(MPI_T_cvar_handle& handle) {
  tool::control_handles.free(handle, "handle");
}

void calls::t_cvar_read(MPI_T_cvar_handle handle, void* to) {
  const int index = tool::control_handles.get(handle, "handle");
  char* const bytes = &required(static_cast<char*>(to), "buf");
  const std::string text = tool::text_of(index);
  switch (kControlRows[index].form) {
    case ControlRow::kInteger: return tool::give_number<int>(text, to);
    case ControlRow::kSize: return tool::give_number<Count>(text, to);
    case ControlRow::kNumber: return tool::give_number<double>(text, to);
    case ControlRow::kText: return void(std::strcpy(bytes, text.c_str()));
    case ControlRow::kChoice:
      const std::vector<std::string> items = tool::items_of(kControlRows[index]);
      *static_cast<int*>(to) = std::ranges::find(items, text) - items.begin();
  }
}

void calls::t_cvar_write(MPI_T_cvar_handle handle, const void* from) {
  const int index = tool::control_handles.get(handle, "handle");
  const ControlRow& row = kControlRows[index];
  if (!row.set)
    fail(MPI_T_ERR_CVAR_SET_NEVER, "handle is of %s, which only the config can set", row.name);
  const Count value = row.form == ControlRow::kSize
                          ? required(static_cast<const Count*>(from), "buf")
                          : required(static_cast<const int*>(from), "buf");
  if (value < row.least || value > row.most) {
    fail(MPI_T_ERR_INVALID, "buf holds %ld, but %s must be %ld to %ld", value, row.name, row.least,
         row.most);
  }
  changed_settings();
  if (!Engine::running) fail(MPI_T_ERR_CVAR_SET_NEVER, "it was called after MPI_Finalize");
  static control::Tuning tuning = engine().plan.tuning;
  row.set(tuning, value);
  engine().retune(tuning);
  tool::control_states[index].written = value;
}

}  // namespace smc::mpi

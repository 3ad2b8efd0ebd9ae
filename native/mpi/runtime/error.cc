// Error classes, codes and their texts.
#include <algorithm>
#include <array>
#include <cstdarg>
#include <map>
#include <mutex>

#include "generated/mpi_calls.h"

namespace smc::mpi {
namespace {

constexpr struct Class {
  int number;
  const char *name, *text;
} kClasses[] = {
    {MPI_SUCCESS, "MPI_SUCCESS", "no error"},
#include "generated/mpi_error_classes.inc"
};

using encoding::kClassBits;

// The newest codes keep their text.
struct Recent {
  int code = 0;
  std::string text;
};
std::array<Recent, 256> recent;
int serial = 0;
std::map<int, std::string> last_tool_errors;
std::mutex recent_mutex;  // errors are handled outside the engine's lock

// The program's own classes and codes follow MPI_ERR_LASTCODE.
struct Added {
  int error_class;
  std::string text;
  bool has_text = false, removed = false;
};
std::vector<Added> added;

Added* find_added(int code) {
  const int64_t index = int64_t{code} - MPI_ERR_LASTCODE - 1;
  return index >= 0 && index < std::ssize(added) && !added[index].removed ? &added[index] : nullptr;
}

Added& own_code(int code, const char* argument) {
  Added* own = find_added(code);
  if (!own) fail(MPI_ERR_ARG, "%s is %d, which this program has not added", argument, code);
  return *own;
}

void remove_added(int code, const char* argument) {
  Added& own = own_code(code, argument);
  if (own.has_text)
    fail(MPI_ERR_ARG, "%s is %d, which still has a string: remove that first", argument, code);
  own.removed = true;
  while (!added.empty() && added.back().removed) added.pop_back();
}

const Class* find_class(int code) {
  for (const Class& it : kClasses) {
    if (code >= 0 && code <= MPI_ERR_LASTCODE && it.number == code % (1 << kClassBits)) return &it;
  }
  return nullptr;
}

void require_code(int code) {
  if (!find_class(code) && !find_added(code) && code != MPI_ERR_LASTCODE)
    fail(MPI_ERR_ARG, "errorcode is %d, which is no error code", code);
}

}  // namespace

void fail(int error_class, const char* format, ...) {
  char text[MPI_MAX_ERROR_STRING];
  va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  throw Error{error_class, text};
}

int code_for(const char* call, const Error& error) {
  // Programs test for MPI_ERR_IN_STATUS with ==, and for the codes of their own callbacks.
  if (error.code == MPI_ERR_IN_STATUS || error.text.empty()) return error.code;
  const std::lock_guard lock(recent_mutex);
  serial = serial % (MPI_ERR_LASTCODE >> kClassBits) + 1;
  const int code = serial << kClassBits | error.code;
  recent[serial % recent.size()] = {code, std::string(call) + ": " + error.text};
  return code;
}

int tool_code_for(const char* call, const Error& error) {
  const Class* found = find_class(error.code);
  const bool own = found && std::string_view(found->name).starts_with("MPI_T_");
  const int code = own                            ? error.code
                   : error.code == MPI_ERR_NO_MEM ? MPI_T_ERR_MEMORY
                                                  : MPI_T_ERR_INVALID;
  const std::lock_guard lock(recent_mutex);
  last_tool_errors[code] = std::string(call) + ": " + error.text;
  return code;
}

int class_of(int code) {
  if (const Added* own = find_added(code)) return own->error_class;
  const Class* found = find_class(code);
  return found ? found->number : code == MPI_ERR_LASTCODE ? code : MPI_ERR_UNKNOWN;
}

std::string name_of_class(int code) {
  const Class* found = find_class(code);
  return found ? found->name : "error code " + std::to_string(code);
}

int last_used_code() { return MPI_ERR_LASTCODE + added.size(); }

void calls::error_class(int code, int& error_class) {
  require_code(code);
  error_class = class_of(code);
}

void calls::error_string(int code, Array<char> string, int& length) {
  require_code(code);
  std::string text;
  if (const Added* own = find_added(code)) text = own->text;
  if (const Class* found = find_class(code)) {
    const std::lock_guard lock(recent_mutex);
    const Recent& it = recent[(code >> kClassBits) % recent.size()];
    text = it.code == code && code != 0 ? found->text + (" in " + it.text) : found->text;
    if (last_tool_errors.contains(code)) text += " in " + last_tool_errors[code];
  }
  length = copy_text(text, string, MPI_MAX_ERROR_STRING);
}

void calls::add_error_class(int& error_class) {
  error_class = last_used_code() + 1;
  added.push_back({error_class, ""});
}

void calls::add_error_code(int error_class, int& code) {
  if (class_of(error_class) != error_class)
    fail(MPI_ERR_ARG, "errorclass is %d, which is no error class", error_class);
  added.push_back({error_class, ""});
  code = last_used_code();
}

void calls::add_error_string(int code, const char* string) {
  Added& own = own_code(code, "errorcode");
  own.text = string;
  own.has_text = true;
}

void calls::remove_error_string(int code) {
  Added& own = own_code(code, "errorcode");
  if (!std::exchange(own.has_text, false))
    fail(MPI_ERR_ARG, "errorcode is %d, which has no string", code);
  own.text.clear();
}

void calls::remove_error_code(int code) {
  if (own_code(code, "errorcode").error_class == code)
    fail(MPI_ERR_ARG, "errorcode is %d, which is a class: use MPI_Remove_error_class", code);
  remove_added(code, "errorcode");
}

void calls::remove_error_class(int error_class) {
  if (own_code(error_class, "errorclass").error_class != error_class)
    fail(MPI_ERR_ARG, "errorclass is %d, which is no error class", error_class);
  const auto in_class = [&](const Added& it) {
    return !it.removed && it.error_class == error_class;
  };
  if (std::ranges::count_if(added, in_class) > 1)
    fail(MPI_ERR_ARG, "errorclass is %d, which still has codes: remove those first", error_class);
  remove_added(error_class, "errorclass");
}

}  // namespace smc::mpi

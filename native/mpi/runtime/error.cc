// Error classes, codes and their texts.
#include <array>
#include <cstdarg>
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

// A code is a class in its low bits and a serial number above. The newest keep their text.
constexpr int kClassBits = 7;
struct Recent {
  int code = 0;
  std::string text;
};
std::array<Recent, 256> recent;
int serial = 0;
std::mutex recent_mutex;  // errors are handled outside the engine's lock

// The program's own classes and codes follow MPI_ERR_LASTCODE.
struct Added {
  int error_class;
  std::string text;
};
std::vector<Added> added;

Added* find_added(int code) {
  const int64_t index = int64_t{code} - MPI_ERR_LASTCODE - 1;
  return index >= 0 && index < std::ssize(added) ? &added[index] : nullptr;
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
  Added* own = find_added(code);
  if (!own) fail(MPI_ERR_ARG, "errorcode is %d, which this program has not added", code);
  own->text = string;
}

}  // namespace smc::mpi

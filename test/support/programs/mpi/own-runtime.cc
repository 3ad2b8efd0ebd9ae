// A C++ program with its own operator new, streams and exceptions, which makes the library throw
// too.
#include <mpi.h>

#include <cstdlib>
#include <iostream>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

// With this lead, free() fails on a block from here, and this delete on a block from malloc().
constexpr size_t kLead = 48;
constexpr long kMark = 0x5eed5eed;

void* operator new(size_t bytes) {
  auto* block = static_cast<char*>(std::calloc(1, bytes + kLead));
  *reinterpret_cast<long*>(block) = kMark;
  return block + kLead;
}

void operator delete(void* start) noexcept {
  if (!start) return;
  char* block = static_cast<char*>(start) - kLead;
  if (*reinterpret_cast<long*>(block) != kMark) std::abort();
  std::free(block);
}

void operator delete(void* start, size_t) noexcept { operator delete(start); }

// The library has instances of these too.
template class std::vector<int>;
template class std::vector<std::string>;
template class std::basic_string<char>;
template class std::map<std::string, std::string>;

int class_of(int code) {
  MPI_Error_class(code, &code);
  return code;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  MPI_Comm half;
  MPI_Comm_split(MPI_COMM_WORLD, 0, 0, &half);
  MPI_Info info;
  MPI_Info_create(&info);
  MPI_Info_set(info, "a key that is too long for a string's own room", "and a value of that kind");
  MPI_Info_free(&info);

  // The engine throws this one, and the MPI library catches it.
  MPI_Win window;
  void* memory;
  MPI_Win_allocate(8, 1, MPI_INFO_NULL, half, &memory, &window);
  MPI_Win_set_errhandler(window, MPI_ERRORS_RETURN);
  const int code = MPI_Win_unlock(0, window);
  MPI_Win_free(&window);

  try {
    if (class_of(code) == MPI_ERR_RMA_SYNC) throw std::runtime_error("ok");
  } catch (const std::exception& error) {
    std::ostringstream text;
    text << error.what() << '\n';
    if (std::uncaught_exceptions() == 0) std::cout << text.str();
  }
  MPI_Comm_free(&half);
  return MPI_Finalize();
}

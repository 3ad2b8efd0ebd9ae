// The commands and arguments of a spawn, which Fortran gives as arrays of padded strings.
#pragma once

#include <deque>

#include "mpi/fortran/fortran.h"

extern "C" void pmpi_comm_rank_(MPI_Fint* comm, MPI_Fint* rank, MPI_Fint* ierror);

namespace smc::mpi::fortran {

// Each ABI has its own MPI_ARGV_NULL and MPI_ARGVS_NULL.
bool is_no_arguments(const void*);

// Null unless there are any, and this is the root: other ranks may give anything.
inline const char* arguments(const char* given, MPI_Fint* root, MPI_Fint* comm) {
  MPI_Fint rank = -1;
  pmpi_comm_rank_(comm, &rank, nullptr);
  return rank == *root && !is_no_arguments(given) ? given : nullptr;
}

class Words {
 public:
  // `count` words, or with none, those before a blank one. They lie `stride` words apart.
  Words(const char* first, size_t length, int count = -1, int stride = 1) {
    for (int i = 0; first && i != count; i++) {
      std::string word = stripped(first + i * stride * length, length);
      if (word.empty() && count < 0) break;
      list_.push_back(words_.emplace_back(std::move(word)).data());
    }
    list_.push_back(nullptr);
  }
  operator char**() { return list_.data(); }

 private:
  std::deque<std::string> words_;
  std::vector<char*> list_;
};

// A row for each command.
class WordLists {
 public:
  WordLists(const char* first, size_t length, int count) {
    for (int i = 0; first && i < count; i++)
      list_.push_back(rows_.emplace_back(first + i * length, length, -1, count));
  }
  operator char***() { return list_.empty() ? nullptr : list_.data(); }

 private:
  std::deque<Words> rows_;
  std::vector<char**> list_;
};

}  // namespace smc::mpi::fortran

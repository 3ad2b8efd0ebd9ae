// The system calls on a file, with their failures as MPI errors.
#pragma once

#include <fcntl.h>

#include "mpi/runtime/arguments.h"
#include "smc/posix.h"

namespace smc::mpi {

// With the class that fits errno: "cannot DOING PATH: reason".
[[noreturn]] void fail_on_file(const char* doing, const std::string& path);

class Storage {
 public:
  Storage() = default;
  Storage(std::string path, int flags, mode_t permissions = 0666);

  // Gives the bytes read, which are fewer only at the end of the file.
  Count read(std::byte* into, Count bytes, Count offset) const;
  void write(const std::byte* from, Count bytes, Count offset) const;

  Count size() const;
  // Where reading stops; beyond all offsets for a device.
  Count end() const;
  void resize(Count bytes) const;
  void reserve(Count bytes) const;
  void sync() const;
  // A network file system may report a failed write only now.
  void close();

  // Keeps other ranks out of a range for as long as it lives.
  class Lock {
   public:
    Lock(const Storage&, bool exclusive, Count first, Count end);
    Lock(const Lock&) = delete;
    ~Lock() { set(F_UNLCK); }

   private:
    bool set(short type) const;
    const Storage& storage_;
    const Count first_, end_;
  };

  const std::string& path() const { return path_; }
  explicit operator bool() const { return static_cast<bool>(file_); }

 private:
  std::string path_;
  Descriptor file_;
};

}  // namespace smc::mpi

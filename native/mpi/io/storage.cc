#include "mpi/io/storage.h"

#include <sys/stat.h>

#include <cstring>

#include "engine/io/positional.h"

namespace smc::mpi {
namespace {

int class_of_errno(int error) {
  switch (error) {
    case EACCES:
    case EPERM: return MPI_ERR_ACCESS;
    case ENOENT: return MPI_ERR_NO_SUCH_FILE;
    case EEXIST: return MPI_ERR_FILE_EXISTS;
    case ENOSPC: return MPI_ERR_NO_SPACE;
    case EDQUOT: return MPI_ERR_QUOTA;
    case EROFS: return MPI_ERR_READ_ONLY;
    case EBUSY:
    case ETXTBSY: return MPI_ERR_FILE_IN_USE;
    case EISDIR:
    case ELOOP:
    case ENAMETOOLONG:
    case ENOTDIR: return MPI_ERR_BAD_FILE;
    default: return MPI_ERR_IO;
  }
}

struct stat status_of(const Descriptor& file, const std::string& path) {
  struct stat status;
  if (fstat(file.get(), &status) != 0) fail_on_file("examine", path);
  return status;
}

}  // namespace

void fail_on_file(const char* doing, const std::string& path) {
  fail(class_of_errno(errno), "cannot %s %.300s: %s", doing, path.c_str(), std::strerror(errno));
}

// Without O_NONBLOCK, opening a pipe would wait for its other end. Files take no notice of it.
Storage::Storage(std::string path, int flags, mode_t permissions)
    : path_(std::move(path)),
      file_(open(path_.c_str(), flags | O_CLOEXEC | O_NONBLOCK, permissions)) {
  if (!file_) fail_on_file("open", path_);
  if (!S_ISDIR(status_of(file_, path_).st_mode)) return;
  errno = EISDIR;
  fail_on_file("open", path_);
}

Count Storage::read(std::byte* into, Count bytes, Count offset) const {
  const Count done = read_at(file_.get(), into, bytes, offset);
  if (done < 0) fail_on_file("read", path_);
  return done;
}

void Storage::write(const std::byte* from, Count bytes, Count offset) const {
  if (!write_at(file_.get(), from, bytes, offset)) fail_on_file("write", path_);
}

Count Storage::size() const { return status_of(file_, path_).st_size; }

Count Storage::end() const {
  const struct stat status = status_of(file_, path_);
  return S_ISREG(status.st_mode) ? status.st_size : LONG_MAX / 2;
}

void Storage::resize(Count bytes) const {
  if (ftruncate(file_.get(), bytes) != 0) fail_on_file("resize", path_);
}

void Storage::reserve(Count bytes) const {
  if (bytes > 0 && (errno = posix_fallocate(file_.get(), 0, bytes)))
    fail_on_file("make room in", path_);
}

// EINVAL is a device with nothing to flush.
void Storage::sync() const {
  if (fsync(file_.get()) != 0 && errno != EINVAL) fail_on_file("flush", path_);
}

void Storage::close() {
  const Descriptor file = std::move(file_);
  if (::close(dup(file.get())) != 0 && errno != EINTR && errno != EBADF)
    fail_on_file("close", path_);
}

Storage::Lock::Lock(const Storage& storage, bool exclusive, Count first, Count end)
    : storage_(storage), first_(first), end_(end) {
  if (!set(exclusive ? F_WRLCK : F_RDLCK)) fail_on_file("lock", storage.path_);
}

bool Storage::Lock::set(short type) const {
  struct flock range {};
  range.l_type = type;
  range.l_start = first_;
  range.l_len = end_ - first_;
  while (fcntl(storage_.file_.get(), F_OFD_SETLKW, &range) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

}  // namespace smc::mpi

#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include <span>

#include "generated/control.h"
#include "smc/posix.h"

namespace smc {

// For a rank that has not inherited an adapter's files. It opens the agent's, which the device then
// owns.
inline void open_shared_files(control::AdapterPlan& adapter,
                              std::span<const control::SharedFile> files) {
  for (const control::SharedFile& file : files) {
    for (control::Setting& setting : adapter.settings) {
      const size_t at = setting.value.find(file.placeholder);
      if (at == std::string::npos) continue;
      const int descriptor = checked(open(file.path.c_str(), O_RDWR | O_CLOEXEC),
                                     "cannot open the agent's shared memory");
      if (struct stat status; fstat(descriptor, &status) != 0 || status.st_ino != file.inode) {
        ::close(descriptor);
        throw std::runtime_error("the agent's shared memory is out of reach");
      }
      setting.value.replace(at, file.placeholder.size(), std::to_string(descriptor));
    }
  }
}

}  // namespace smc

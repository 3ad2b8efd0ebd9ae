// Finds what core/config would read, without making sense of it. The lists are generated from
// there.
#pragma once

#include <optional>
#include <string>

#include "smc/posix.h"

namespace smc {

// Every config file and variable with its contents, and perhaps some that would be passed over.
// Empty if there is none. No result if one is a plugin's, or shows another MPI's launcher.
std::optional<std::string> config_inputs(const std::string& working_directory);

std::string home_folder();

struct FileContents {
  uid_t owner;
  std::string contents;
};
std::optional<FileContents> read_file(const std::string& path);

}  // namespace smc

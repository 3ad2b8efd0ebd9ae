// A program with no launcher is a job of one rank, which seldom needs an agent: the build has saved
// the plan for the default config, and the first run with another config saves that one's.
#pragma once

#include <optional>

#include "generated/control.h"

namespace smc {

class Singleton {
 public:
  // Notes the working directory and the environment, from which a later agent reads the config.
  Singleton();

  // None if only an agent can make it.
  std::optional<control::Plan> saved_plan() const;
  void save(const control::Plan&) const;

  // The socket becomes its standard input. Safe in a signal handler. False if there is no process.
  bool start_agent(int socket, const char* command = "singleton") const;

 private:
  [[noreturn]] void become_agent(int socket, const char* command) const;
  std::string path_of_saved_plan() const;

  const std::string directory_, smc_, node_;
  // The files and variables that the config is read from. None if a plugin reads any of them.
  const std::optional<std::string> inputs_;
  std::vector<std::string> variables_;
  std::vector<char*> environment_;
};

}  // namespace smc

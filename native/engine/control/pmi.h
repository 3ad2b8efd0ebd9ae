// A rank that a PMI launcher has started, such as srun or Hydra. It learns the name of its job,
// finds its host's agent by that, and then only passes the agent's commands on; see
// core/cli/pmi.ts.
#pragma once

#include <optional>

#include "engine/control/singleton.h"
#include "smc/posix.h"

namespace smc {

class Pmi {
 public:
  // None unless this is one of several ranks, with the launcher's socket.
  static std::optional<Pmi> inherit();

  // The first rank of a host to come here starts the agent.
  Descriptor connect_to_agent(const Singleton& starter) const;
  control::PmiJoin introduction() const { return {rank_, size_, getpid(), space_}; }
  // One line each way, in the wire protocol of PMI-1.
  std::string ask(const std::string& command) const;

 private:
  Pmi(int socket, int32_t rank, int32_t size);

  Descriptor socket_;
  int32_t rank_, size_;
  std::string space_;  // the name of the job's key-value space
};

}  // namespace smc

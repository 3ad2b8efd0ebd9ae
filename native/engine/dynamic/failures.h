// Ranks that have failed and communicators that have been revoked. The monitor says which, so every
// rank hears of the same failures, in the same order.
#pragma once

#include <set>

#include "engine/communicator.h"
#include "engine/progress/tasks.h"

namespace smc {

class Engine;

// Those that point-to-point ranks refer to, oldest first.
std::vector<int32_t> failed_peers(const Communicator&);

// Thrown for an operation whose outcome `has_failed`.
struct Failure : std::runtime_error {
  Failure(Outcome, const Communicator*);
  Outcome outcome;
  std::vector<int32_t> ranks;  // see `failed_peers`
};

inline void require_no_failure(const Request& request) {
  if (has_failed(request.outcome)) [[unlikely]]
    throw Failure(request.outcome, request.communicator);
}

class Failures final : Task {
 public:
  explicit Failures(Engine&);
  ~Failures() { transport_.survives_loss = nullptr; }

  // Of a new communicator: what has been heard before it was made.
  void apply_to(Communicator&);
  // Locks and shared state cannot be taken back from a rank that has died. So from now on the loss
  // of a member ends the job. `what` is as in "an open window".
  void require_every_member(Communicator&, const char* what);

  void revoke(Communicator&);
  void hear_of(const control::Failed&);
  void hear_of(const control::Revoked&);

 private:
  bool survives_loss(const Adapter&, int32_t peer, const std::string& loss);
  void run() override;
  void note_failure(Communicator&, int32_t job_rank);
  void note_revocation(Communicator&);
  void stop_hopeless_operations();

  Engine& engine_;
  Transport& transport_;
  std::vector<int32_t> failed_;       // ranks of the job, oldest first
  std::set<uint32_t> revoked_early_;  // contexts whose communicators were still being made
  std::set<int32_t> reported_;        // ranks of the job whose links have broken
  std::vector<int32_t> cut_off_;      // the same of other jobs, of which no monitor will tell
};

// For what only the monitor can do, and so only within its own job. Throws Refused.
void require_one_job(const Communicator&);

}  // namespace smc

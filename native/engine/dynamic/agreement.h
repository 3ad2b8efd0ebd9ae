// A collective that works on a revoked communicator and whichever members fail. Each member gives
// the monitor a number, and every survivor gets the same answer from it.
#pragma once

#include "engine/dynamic/news.h"

namespace smc {

class Agreement {
 public:
  // Both must stay in place until the request is done.
  explicit Agreement(Communicator& on) : on_(on) {}
  Agreement(const Agreement&) = delete;

  void start_with(int32_t flag);
  void start_shrinking();
  Request& request() { return question_.request; }

  // The bitwise AND of the survivors' flags: across an intercommunicator, the remote ones'.
  int32_t flag() const;
  // A member has failed, and not every survivor had acknowledged that.
  bool met_failure() const { return !question_.reply.error.empty(); }
  // After shrinking. Null if no remote rank is left.
  std::unique_ptr<Communicator> survivors() const;

 private:
  // Those of the group that are left, each with its number as its context.
  Communicator::Group answers_of(const Communicator::Group&) const;

  Communicator& on_;
  Question question_;
};

}  // namespace smc

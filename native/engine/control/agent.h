// The rank's end of its socket to the agent. Never on the path of a message.
#pragma once

#include <string>

#include "engine/control/codec.h"
#include "generated/control.h"
#include "smc/posix.h"

namespace smc {

class Agent {
 public:
  // Takes the inherited socket. With no launcher, starts an agent for a job of this one rank.
  Agent();

  template <class Message>
  void tell(const Message& message) {
    control::Writer writer;
    writer(message);
    write_frame(Message::kKind, writer.bytes);
  }

  template <class Answer, class Question>
  Answer ask(const Question& question) {
    tell(question);
    Answer answer;
    control::Reader{read_frame(Answer::kKind)}(answer);
    return answer;
  }

  // Ends the job. `suspect` is a rank whose death would explain the failure better, or -1.
  [[noreturn]] void abort(int status, const std::string& reason, int suspect = -1);

  // Readable when the agent has released or woken the rank, or has gone: then call `listen`.
  int descriptor() const { return socket_.get(); }
  void listen() { read_frame(kUnasked); }
  // Every rank of the job is finalizing.
  bool released() const { return released_; }
  void forget_release() { released_ = false; }

 private:
  static constexpr uint32_t kUnasked = UINT32_MAX;  // as a kind: whichever comes

  void write_frame(uint32_t kind, const std::string& body);
  std::string read_frame(uint32_t kind);
  void read_exactly(void* into, size_t bytes);

  Descriptor socket_;
  bool released_ = false;
};

}  // namespace smc

// The rank's end of its socket to the agent. No message passes through it.
#pragma once

#include <deque>
#include <functional>
#include <string>

#include "engine/control/codec.h"
#include "engine/control/singleton.h"
#include "generated/control.h"
#include "smc/posix.h"

namespace smc {

class Pmi;

class Agent {
 public:
  // Takes the inherited socket, or finds one through PMI. With no launcher, this is a job of one
  // rank, whose agent starts only when a message needs one.
  Agent();

  control::Plan join();
  control::Ready report_opened(const control::Opened&);

  template <class Message>
  void tell(const Message& message) {
    write_frame(Message::kKind, control::encoded(message));
  }

  void write_frame(uint32_t kind, const std::string& body);

  template <class Answer, class Question>
  Answer ask(const Question& question) {
    tell(question);
    return control::decoded<Answer>(read_frame(Answer::kKind));
  }

  // Ends the job. `suspect` is a rank whose death would explain the failure better, or -1.
  [[noreturn]] void abort(int status, const std::string& reason, int suspect = -1);

  // For a signal handler that has written to `descriptor`: starts an agent that has yet to start,
  // and if the rank is about to end, lets it finish first.
  void deliver_crash_report(bool ending) const;

  // A PMI launcher may end all that is left of a job when its ranks exit. So this waits for the
  // monitor to have written its reports and profiles.
  void leave() const {
    if (under_pmi_) hang_up(-1);
  }

  // Readable when the agent has said something unasked, or has gone: then call `listen`.
  int descriptor() const { return socket_.get(); }
  // Reads what has come, without waiting.
  void listen();
  int32_t wake_round() const { return wake_round_; }

  // One of `news` in core/control/dynamic.ts: its kind and its body.
  using Frame = std::pair<uint32_t, std::string>;
  bool has_news() const { return !news_.empty(); }
  Frame take_news();
  std::function<void()> on_news;

  // Every rank of the job is finalizing.
  bool released() const { return released_; }
  void forget_release() { released_ = false; }
  bool has_launcher() const { return !singleton_; }

 private:
  static constexpr uint32_t kUnasked = UINT32_MAX;  // as a kind: whichever comes

  void join_through(const Pmi&);
  void hang_up(int most_milliseconds) const;
  void start();
  std::string read_frame(uint32_t kind);
  void read_exactly(void* into, size_t bytes);

  Descriptor socket_;
  std::optional<Singleton> singleton_;
  Descriptor unstarted_;  // the agent's end of the socket, until there is an agent
  bool released_ = false, under_pmi_ = false;
  int32_t wake_round_ = 0;
  std::deque<Frame> news_;
};

}  // namespace smc

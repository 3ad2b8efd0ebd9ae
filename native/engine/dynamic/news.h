// Questions that take the agent or the monitor a while, and what they say unasked. The rank goes on
// moving messages meanwhile.
#pragma once

#include "engine/progress/waiter.h"

namespace smc {

class Engine;

// The launcher's reason for not doing what it was asked.
struct Refused : std::runtime_error {
  using runtime_error::runtime_error;
};

// Its owner keeps it in place until the request is done.
struct Question {
  Request request;
  control::Reply reply;

  // Throws Refused if the reply is an error.
  const control::Reply& answer() const {
    if (!reply.error.empty()) throw Refused(reply.error);
    return reply;
  }
};

class News final : Task {
 public:
  explicit News(Engine&);
  ~News() { agent_.on_news = nullptr; }

  // The ticket is every such message's first field, and is filled in here.
  void post(Question&, uint32_t kind, std::string body);
  template <class Message>
  void post(Question& question, const Message& message) {
    post(question, Message::kKind, control::encoded(message));
  }

  template <class Message>
  control::Reply ask(const Message& message) {
    Question question;
    post(question, message);
    waiter_.wait(question.request);
    return question.answer();
  }

  // For a call that does not wait, but should know what has been said so far.
  void catch_up() {
    agent_.listen();
    waiter_.progress();
  }

 private:
  void run() override;
  void take(control::Reply);

  Engine& engine_;
  Agent& agent_;
  Waiter& waiter_;
  std::unordered_map<int32_t, Question*> open_;
  uint32_t next_ticket_ = 0;
};

}  // namespace smc

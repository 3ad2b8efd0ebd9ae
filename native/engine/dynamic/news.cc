#include "engine/dynamic/news.h"

#include "engine/engine.h"

namespace smc {

News::News(Engine& engine) : engine_(engine), agent_(engine.agent), waiter_(engine.waiter) {
  // It may be read in the middle of anything, so it waits for the next progress.
  agent_.on_news = [this] { waiter_.tasks.schedule(*this); };
  if (agent_.has_news()) agent_.on_news();
}

void News::post(Question& question, uint32_t kind, std::string body) {
  const int32_t ticket = next_ticket_++ & INT32_MAX;
  open_[ticket] = &question;
  agent_.write_frame(kind, body.replace(0, sizeof ticket, control::encoded(ticket)));
}

void News::run() {
  while (agent_.has_news()) {
    const auto [kind, body] = agent_.take_news();
    switch (kind) {
      case control::Reply::kKind: take(control::decoded<control::Reply>(body)); break;
      case control::Failed::kKind:
        engine_.failures.hear_of(control::decoded<control::Failed>(body));
        break;
      case control::Revoked::kKind:
        engine_.failures.hear_of(control::decoded<control::Revoked>(body));
        break;
      case control::Closed::kKind:
        engine_.connections.close(control::decoded<control::Closed>(body).connection);
        break;
    }
  }
}

void News::take(control::Reply reply) {
  const auto entry = open_.extract(reply.ticket);
  if (!entry) return;
  entry.mapped()->reply = std::move(reply);
  engine_.transport.complete(entry.mapped()->request);
}

}  // namespace smc

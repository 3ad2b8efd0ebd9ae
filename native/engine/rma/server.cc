#include "engine/rma/server.h"

namespace smc::window {
namespace {

using Kind = Order::Kind;

// Room for what an order fetches.
Data room_in(Bytes& answer, uint64_t bytes) {
  answer.resize(answer.size() + bytes);
  return Data::contiguous(answer.data() + answer.size() - bytes, bytes);
}

bool makes_sense(Update update, const Data& place) {
  switch (update.verb) {
    case Update::Verb::kCombine: return update.kernel() != nullptr;
    case Update::Verb::kCompareAndSwap: return !place.layout && place.bytes <= kLargestWord;
    case Update::Verb::kReplace:
    case Update::Verb::kRead: return true;
  }
  return false;
}

}  // namespace

Server::Server(Post post, ProgressThread& progress_thread, const Exposure& exposure, Guard& guard)
    : post_(post), progress_thread_(progress_thread), exposure_(exposure), guard_(guard) {
  listen();
}

Server::~Server() {
  post_.engine.transport.cancel(inbox_message_);
  progress_thread_.cancel(*this);
}

void Server::listen() {
  recycle(inbox_);
  inbox_message_ = {};
  inbox_message_.owner = this;
  inbox_message_.make_room = [](Request& matched) {
    Bytes& inbox = static_cast<Server*>(matched.owner)->inbox_;
    inbox.resize(matched.size);
    matched.data = data_of(inbox);
  };
  inbox_message_.on_done = [](Request& done) {
    Server& server = *static_cast<Server*>(done.owner);
    server.progress_thread_.schedule(server);
  };
  post_.receive(inbox_message_, {}, kAny, tag::kBatch);
  // The program has not asked for this receive, so no profiler is to hold it against the program.
  inbox_message_.communicator = nullptr;
}

void Server::run() {
  const int32_t origin = inbox_message_.envelope.source;
  if (origin < 0 || origin >= post_.ranks.size()) malformed();
  std::span<const std::byte> rest = inbox_;
  const auto& header =
      *reinterpret_cast<const BatchHeader*>(take(rest, sizeof(BatchHeader)).data());
  Reply& answer = begin_reply(origin, header.answer_tag);
  answer.bytes.resize(sizeof(AnswerHeader));
  bool finished = true;
  while (!rest.empty()) {
    if (!finished) malformed();
    const auto& order = *reinterpret_cast<const Order*>(take(rest, sizeof(Order)).data());
    finished = carry_out(order, rest, answer);
  }
  if (finished) answer.run();
  listen();
}

bool Server::carry_out(const Order& order, std::span<const std::byte>& rest, Reply& answer) {
  const auto words = take(rest, order.layout_words * sizeof(int64_t));
  Layout::Shared layout;
  if (!words.empty()) {
    layout = decode({reinterpret_cast<const int64_t*>(words.data()), order.layout_words});
    if (!layout) malformed();
  }
  Data place{displaced(nullptr, order.base), order.bytes, layout.get(), order.skip};
  // An order for memory that is not the window's touches none, and fetches zeros.
  const bool allowed = place.bytes == 0 || exposure_.holds(place);
  if (!allowed) reinterpret_cast<AnswerHeader*>(answer.bytes.data())->refused = reach_of(place);
  place.base = displaced(exposure_.base, order.base);
  if (!allowed) place.bytes = 0;

  switch (order.kind) {
    case Kind::kPut: place.unpack(0, place.bytes, take(rest, order.bytes).data()); return true;
    case Kind::kGet: copy(place, room_in(answer.bytes, order.bytes)); return true;
    case Kind::kLargePut:
    case Kind::kLargeGet:
      answer.large_layout = layout;
      move_large(order.kind, place, answer);
      return false;
    case Kind::kUpdate:
    case Kind::kFetchingUpdate: {
      if (!makes_sense(order.update, place)) malformed();
      const auto operand = take(rest, order.update.operand_bytes(order.bytes));
      const Data before = room_in(answer.bytes, order.kind == Kind::kUpdate ? 0 : order.bytes);
      apply(guard_.updates, order.update, place, Data::contiguous(operand.data(), operand.size()),
            before);
      return true;
    }
    case Kind::kLockShared:
    case Kind::kLockExclusive:
      answer.bytes.push_back(std::byte{
          guard_.enter(answer.origin, order.kind == Kind::kLockExclusive, post_.ranks.size())});
      return true;
    case Kind::kUnlock:
      for (int32_t rank : guard_.leave(post_.ranks.size()))
        begin_reply(rank, tag::admitted(post_.ranks.rank)).run();
      return true;
  }
  malformed();
}

void Server::move_large(Kind kind, const Data& place, Reply& answer) {
  Request& message = answer.large_message = {};
  message.owner = &answer;
  message.on_done = [](Request& done) {
    Reply& owner = *static_cast<Reply*>(done.owner);
    owner.server->progress_thread_.schedule(owner);
  };
  if (kind == Kind::kLargePut) {
    post_.receive(message, place, answer.origin, tag::kLargePut);
  } else {
    post_.send(message, place, answer.origin, tag::kLargeGet);
  }
}

Server::Reply& Server::begin_reply(int32_t origin, int32_t tag) {
  if (spare_.empty()) spare_.push_back(&replies_.emplace_back());
  Reply& reply = *spare_.back();
  spare_.pop_back();
  reply.server = this;
  reply.origin = origin;
  reply.tag = tag;
  return reply;
}

void Server::Reply::run() {
  message = {};
  message.owner = this;
  message.on_done = [](Request& done) {
    Reply& sent = *static_cast<Reply*>(done.owner);
    recycle(sent.bytes);
    sent.large_layout.reset();
    sent.server->spare_.push_back(&sent);
  };
  server->post_.send(message, data_of(bytes), origin, tag);
}

std::span<const std::byte> Server::take(std::span<const std::byte>& rest, uint64_t bytes) {
  if (bytes > rest.size() || round_up(bytes, kOrderAlignment) > rest.size()) malformed();
  return std::exchange(rest, rest.subspan(round_up(bytes, kOrderAlignment))).first(bytes);
}

void Server::malformed() {
  post_.engine.agent.abort(
      1, "got a malformed message for a window from rank " + std::to_string(inbox_message_.peer));
}

}  // namespace smc::window

#include "engine/rma/server.h"

namespace smc::window {
namespace {

using Kind = Command::Kind;

// Room for what a command fetches.
Data room_in(Bytes& answer, uint64_t bytes) {
  answer.resize(answer.size() + bytes);
  return Data::contiguous(answer.data() + answer.size() - bytes, bytes);
}

bool makes_sense(Update update, const Data& place) {
  switch (update.kind) {
    case Update::Kind::kCombine: return update.kernel() != nullptr;
    case Update::Kind::kCompareAndSwap: return !place.layout && place.bytes <= kLargestWord;
    case Update::Kind::kReplace:
    case Update::Kind::kRead: return true;
  }
  return false;
}

}  // namespace

Server::Server(Channel channel, Tasks& tasks, const Exposure& exposure, WindowLock& window_lock)
    : channel_(channel), tasks_(tasks), exposure_(exposure), window_lock_(window_lock) {
  listen();
}

Server::~Server() {
  channel_.engine.transport.cancel(inbox_message_);
  tasks_.cancel(*this);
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
    server.tasks_.schedule(server);
  };
  channel_.receive(inbox_message_, {}, kAny, tag::kBatch);
  // The program has not asked for this receive, so no profiler is to hold it against the program.
  inbox_message_.communicator = nullptr;
}

void Server::run() {
  const int32_t origin = inbox_message_.envelope.source;
  if (origin < 0 || origin >= channel_.ranks.size()) malformed();
  std::span<const std::byte> rest = inbox_;
  const auto& header =
      *reinterpret_cast<const BatchHeader*>(take(rest, sizeof(BatchHeader)).data());
  Reply& answer = begin_reply(origin, header.answer_tag);
  answer.bytes.resize(sizeof(AnswerHeader));
  bool finished = true;
  while (!rest.empty()) {
    if (!finished) malformed();
    const auto& command = *reinterpret_cast<const Command*>(take(rest, sizeof(Command)).data());
    finished = carry_out(command, rest, answer);
  }
  if (finished) answer.run();
  listen();
}

bool Server::carry_out(const Command& command, std::span<const std::byte>& rest, Reply& answer) {
  const auto words = take(rest, command.layout_words * sizeof(int64_t));
  Layout::Shared layout;
  if (!words.empty()) {
    layout = decode({reinterpret_cast<const int64_t*>(words.data()), command.layout_words});
    if (!layout) malformed();
  }
  Data place{displaced(nullptr, command.base), command.bytes, layout.get(), command.skip};
  // A command for memory that is not the window's touches none, and fetches zeros.
  const bool allowed = place.bytes == 0 || exposure_.holds(place);
  if (!allowed) reinterpret_cast<AnswerHeader*>(answer.bytes.data())->refused = range_of(place);
  place.base = displaced(exposure_.base, command.base);
  if (!allowed) place.bytes = 0;

  switch (command.kind) {
    case Kind::kPut: place.unpack(0, place.bytes, take(rest, command.bytes).data()); return true;
    case Kind::kGet: copy(place, room_in(answer.bytes, command.bytes)); return true;
    case Kind::kLargePut:
    case Kind::kLargeGet:
      answer.large_layout = layout;
      move_large(command.kind, place, answer);
      return false;
    case Kind::kUpdate:
    case Kind::kFetchingUpdate: {
      if (!makes_sense(command.update, place)) malformed();
      const auto operand = take(rest, command.update.operand_bytes(command.bytes));
      const Data before = room_in(answer.bytes, command.kind == Kind::kUpdate ? 0 : command.bytes);
      apply(window_lock_.updates, command.update, place,
            Data::contiguous(operand.data(), operand.size()), before);
      return true;
    }
    case Kind::kLockShared:
    case Kind::kLockExclusive:
      answer.bytes.push_back(std::byte{window_lock_.enter(
          answer.origin, command.kind == Kind::kLockExclusive, channel_.ranks.size())});
      return true;
    case Kind::kUnlock:
      for (int32_t rank : window_lock_.leave(channel_.ranks.size()))
        begin_reply(rank, tag::admitted(channel_.ranks.rank)).run();
      return true;
  }
  malformed();
}

void Server::move_large(Kind kind, const Data& place, Reply& answer) {
  Request& message = answer.large_message = {};
  message.owner = &answer;
  message.on_done = [](Request& done) {
    Reply& owner = *static_cast<Reply*>(done.owner);
    owner.server->tasks_.schedule(owner);
  };
  if (kind == Kind::kLargePut) {
    channel_.receive(message, place, answer.origin, tag::kLargePut);
  } else {
    channel_.send(message, place, answer.origin, tag::kLargeGet);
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
  server->channel_.send(message, data_of(bytes), origin, tag);
}

std::span<const std::byte> Server::take(std::span<const std::byte>& rest, uint64_t bytes) {
  if (bytes > rest.size() || round_up(bytes, kCommandAlignment) > rest.size()) malformed();
  return std::exchange(rest, rest.subspan(round_up(bytes, kCommandAlignment))).first(bytes);
}

void Server::malformed() {
  channel_.engine.agent.abort(
      1, "got a malformed message for a window from rank " + std::to_string(inbox_message_.peer));
}

}  // namespace smc::window

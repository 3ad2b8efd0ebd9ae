// The target's side of a window's messages; see commands.h.
#pragma once

#include "engine/progress/tasks.h"
#include "engine/rma/commands.h"

namespace smc::window {

class Server : private Task {
 public:
  Server(Channel, Tasks&, const Exposure&, WindowLock&);
  // Only once it is idle, and no rank will send more.
  ~Server();

  bool idle() const { return spare_.size() == replies_.size(); }

 private:
  // An answer, or the grant of a lock. As a task, it sends itself.
  struct Reply final : Task {
    void run() override;

    Server* server;
    int32_t origin, tag;
    Bytes bytes;
    Layout::Shared large_layout;
    Request message, large_message;
  };

  // Carries out the batch in the inbox.
  void run() override;
  void listen();

  Reply& begin_reply(int32_t origin, int32_t tag);
  // False if the reply must wait for large data.
  bool carry_out(const Command&, std::span<const std::byte>& rest, Reply&);
  void move_large(Command::Kind, const Data&, Reply&);
  std::span<const std::byte> take(std::span<const std::byte>& rest, uint64_t bytes);
  [[noreturn]] void malformed();

  const Channel channel_;
  Tasks& tasks_;
  const Exposure& exposure_;
  WindowLock& window_lock_;
  Request inbox_message_;
  Bytes inbox_;
  std::deque<Reply> replies_;
  std::vector<Reply*> spare_;
};

}  // namespace smc::window

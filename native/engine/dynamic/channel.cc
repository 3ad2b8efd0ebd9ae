#include "engine/dynamic/channel.h"

#include <filesystem>

#include "engine/collective/exchange.h"

namespace smc {
namespace {

// Closing it before the last swap tells the other root that there will be no connection.
class Channel {
 public:
  explicit Channel(int32_t number) : number_(number) {}
  Channel(const Channel&) = delete;
  ~Channel() { Engine::running->agent.tell(control::CloseChannel{number_}); }

  std::string swap(const std::string& bytes, bool last) const {
    return Engine::running->news.ask(control::Swap{0, number_, bytes, last}).text;
  }

 private:
  const int32_t number_;
};

}  // namespace

std::unique_ptr<Communicator> connect_by_channel(Communicator& local, int32_t root, bool first,
                                                 const std::function<control::Reply()>& open) {
  std::optional<Channel> channel;
  return connect_groups(local, root, first, [&](const std::string& bytes, bool last) {
    if (!channel) channel.emplace(open().numbers.at(0));
    return channel->swap(bytes, last);
  });
}

std::unique_ptr<Communicator> connect_to_parents(Communicator& world) {
  return connect_by_channel(world, 0, false, [] {
    return control::Reply{.numbers = {-Engine::running->plan.first_rank}};
  });
}

control::Spawn spawn_request(std::vector<control::SpawnCommand> commands, bool workers) {
  std::error_code none;
  return {0, std::move(commands), std::filesystem::current_path(none), workers};
}

// Failures are no reason to keep a communicator, so the barrier's are passed over.
void prepare_to_disconnect(Communicator& everyone) {
  Engine& engine = *Engine::running;
  Collective barrier(everyone, {Operation::kBarrier});
  engine.run(barrier);
}

}  // namespace smc

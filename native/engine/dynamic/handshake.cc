#include "engine/dynamic/handshake.h"

#include "engine/collective/exchange.h"
#include "engine/split.h"

namespace smc {
namespace {

using Words = std::vector<std::string>;

Words gather_words(Communicator& on, const std::string& own) {
  if (on.size() == 1) return {own};
  Words all;
  std::vector<Block> blocks;
  for (size_t length : gather_all(on, own.size())) all.emplace_back(length, '\0');
  for (std::string& word : all) blocks.push_back(byte_blocks(word.data(), word.size()).first);
  run(on, {Operation::kAllgatherv, byte_blocks(own.data(), own.size()), Blocks(std::move(blocks))});
  return all;
}

// What a member tells the others first.
struct Greeting {
  std::string introduction;
  uint32_t context, context_of_connection;
  static void fields(auto& self, auto& visit) {
    visit(self.introduction, self.context, self.context_of_connection);
  }
};

}  // namespace

std::string from_root(Communicator& on, int32_t root, const std::function<std::string()>& work) {
  std::string result, error;
  try {
    if (on.rank == root) result = work();
  } catch (const Refused& refused) {
    error = refused.what();
  }
  if (on.size() > 1) {
    const std::string both = control::encoded(result, error);
    std::vector<char> bytes(both.begin(), both.end());
    broadcast(on, bytes, root);
    control::Reader({bytes.data(), bytes.size()})(result, error);
  }
  if (!error.empty()) throw Refused(error);
  return result;
}

std::unique_ptr<Communicator> connect_groups(Communicator& local, int32_t root, bool first,
                                             const Swap& swap) {
  Engine& engine = *Engine::running;
  // An allgather over both groups.
  const auto exchange = [&]<class Item>(const Item& own) {
    const Words ours = gather_words(local, control::encoded(own));
    const Words theirs = control::decoded<Words>(
        from_root(local, root, [&] { return swap(control::encoded(ours), false); }));
    std::vector<Item> all;
    for (const Words* group : {first ? &ours : &theirs, first ? &theirs : &ours}) {
      for (const std::string& word : *group) all.push_back(control::decoded<Item>(word));
    }
    return all;
  };

  Words introductions;
  std::vector<uint32_t> contexts, contexts_of_connection;
  for (Greeting& it : exchange(Greeting{engine.news.ask(control::Introduce{}).text,
                                        engine.new_context_pair(), engine.new_context()})) {
    introductions.push_back(std::move(it.introduction));
    contexts.push_back(it.context);
    contexts_of_connection.push_back(it.context_of_connection);
  }
  const int32_t remote_size = introductions.size() - local.size();
  const int32_t local_start = first ? 0 : remote_size, place = local_start + local.rank;

  auto plan =
      engine.agent.ask<control::ConnectionPlan>(control::PlanConnection{introductions, place});
  if (!plan.error.empty()) throw Refused(plan.error);
  Connection& connection = engine.connections.add(std::move(plan), place);
  try {
    auto routes = engine.agent.ask<control::ConnectionRoutes>(
        control::RouteConnection{introductions, place, exchange(connection.endpoint())});
    if (!routes.error.empty()) throw Refused(routes.error);
    connection.use(std::move(routes), std::move(contexts_of_connection));
  } catch (...) {
    // Some members may not have come this far, and so will never leave it.
    connection.tell_monitor();
    engine.connections.close(std::string(connection.id));
    throw;
  }

  const auto group = [&](int32_t start, int32_t size) {
    return Communicator::Group{range_of_peers(connection.first_peer + start, size),
                               {contexts.begin() + start, contexts.begin() + start + size}};
  };
  auto made = communicator_of(group(local_start, local.size()),
                              group(first ? local.size() : 0, remote_size));
  from_root(local, root, [&] { return swap("", true); });
  return made;
}

}  // namespace smc

// One rank of the conformance suite. It stands in for the engine, so that it can drive a device to
// the edges of smc/device.h, and it checks every packet that the device hands over.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/control/agent.h"

namespace smc::kit {

// Ranks below this take part in the checks. Any other is a stranger, with the wrong secret.
constexpr int32_t kMembers = 3;
constexpr size_t kSmallestPacket = 16;

// What one rank says to another between the packets under test.
struct Note {
  bool yes = true;
  smc_key key{};
};

// Bytes that depend on the seed and on their place, so that none can stand in for another.
void fill(void* memory, size_t bytes, uint64_t seed);
bool matches(const void* memory, size_t bytes, uint64_t seed);

class Harness : public smc_host {
 public:
  // Joins the job and opens its first device.
  Harness();
  // Goes on polling until every rank has come this far, and closes the adapter.
  void finish();

  // Names what a failure, or a minute without an end, is blamed on.
  void begin(const char* check);
  [[noreturn]] void fail(const std::string& fault);

  smc_link* link(int32_t peer);
  unsigned abilities(int32_t peer);

  bool try_send(int32_t peer, size_t bytes, unsigned flags = 0);
  void send(int32_t peer, size_t bytes, unsigned flags = 0);
  void flush(int32_t peer);
  void receive(int32_t peer, size_t packets = 1);
  void tell(int32_t peer, const Note& note = {});
  Note hear(int32_t peer);
  void barrier();

  // Starts a write or a read; `transfers` counts those that have yet to end.
  void start(decltype(smc_device::write) move, int32_t peer, smc_transfer transfer);
  size_t transfers() const { return tokens_.size(); }

  // Polls until `done`, and sleeps as the engine would unless `spins` is set.
  void wait(const std::function<bool()>& done);
  // Arms and sleeps once. False if the time ran out.
  bool sleep(int milliseconds);
  bool poll();

  smc_device device{};
  smc_adapter* adapter = nullptr;
  bool spins = false;
  // Runs inside each delivery, and its result is the delivery's.
  std::function<bool(int32_t peer)> on_delivery;

 private:
  struct Peer {
    smc_link* link = nullptr;
    unsigned abilities = 0;
    uint32_t sent = 0, received = 0;
    size_t unclaimed = 0;
    std::deque<Note> notes;
  };

  static Harness& of(const smc_host* host) {
    return *static_cast<Harness*>(const_cast<smc_host*>(host));
  }
  void serve_as_host();
  void open();
  bool put(int32_t peer, size_t bytes, unsigned flags, const Note* note);
  bool take(int32_t peer, const void* packet, size_t bytes);
  void end_transfer(void* token);

  Agent agent_;
  const control::Plan plan_;
  std::vector<Peer> peers_;
  std::vector<void*> tokens_;
  uintptr_t tokens_made_ = 0;
  uint64_t events_ = 0;  // deliveries, and ends of transfers
  int descriptor_ = -1;
  bool polling_ = false, hangups_expected_ = false;
};

}  // namespace smc::kit

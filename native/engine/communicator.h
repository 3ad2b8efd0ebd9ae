// A group of ranks with a space of messages of its own.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "engine/p2p/request.h"

namespace smc {

class Multicast;
struct Shape;

// Ranks of the job, in the group's order.
using Members = std::shared_ptr<const std::vector<int32_t>>;

// Each member picks its own context for a new communicator and tells the others. No two ranks have
// to agree on a number, so threads and non-blocking calls can make communicators side by side.
// Contexts are even: collectives use the odd one above.
class Communicator {
 public:
  struct Group {
    Members members;
    std::vector<uint32_t> contexts;  // one for each member, or one that they all have

    int32_t size() const { return members ? members->size() : 0; }
    uint32_t context(int32_t rank) const { return contexts[contexts.size() == 1 ? 0 : rank]; }
  };

  // With a remote group, an intercommunicator.
  Communicator(int32_t rank, Group local, Group remote = {})
      : rank(rank), local(compact(std::move(local))), remote(compact(std::move(remote))) {
    announce();
  }

  bool inter() const { return remote.members != nullptr; }
  int32_t size() const { return local.size(); }
  // Whom point-to-point ranks refer to.
  const Group& peers() const { return inter() ? remote : local; }
  int32_t peer(int32_t rank) const { return (*peers().members)[rank]; }
  uint32_t context() const { return local.context(rank); }

  // A member as schedules number them: the local group, and then the remote one.
  struct Member {
    int32_t peer;
    uint32_t context;
  };
  Member member(int32_t number) const {
    const Group& group = number < size() ? local : remote;
    const int32_t index = number < size() ? number : number - size();
    return {(*group.members)[index], group.context(index)};
  }

  Envelope envelope_to(int32_t destination, int32_t tag) const {
    return {peers().context(destination), rank, tag};
  }
  Envelope envelope_from(int32_t source, int32_t tag) const { return {context(), source, tag}; }

  void prepare_send(Request& request, const Data& data, int32_t destination, int32_t tag) const {
    request.kind = Request::Kind::kSend;
    request.envelope = envelope_to(destination, tag);
    request.peer = peer(destination);
    request.communicator = this;
    request.data.assign(data);
  }

  void prepare_receive(Request& request, const Data& data, int32_t source, int32_t tag) const {
    request.kind = Request::Kind::kReceive;
    request.envelope = envelope_from(source, tag);
    request.peer = source == kAny ? kAny : peer(source);
    request.communicator = this;
    request.data.assign(data);
  }

  // For profilers and reports.
  const std::string& name() const { return name_; }
  void set_name(std::string name) {
    name_ = std::move(name);
    announce();
  }

  const int32_t rank;
  const Group local, remote;

  // For neighbourhood collectives; set before the first collective. A negative rank is nobody.
  std::vector<int32_t> sources, destinations;
  bool cartesian = false;

  // Collectives start in the same order on every member, so their count serves as a tag.
  uint32_t collectives_started = 0;
  std::shared_ptr<Shape> shape;  // set by the first collective
  int32_t multicast_calls = 0;   // until it has a group: see Multicasts
  std::shared_ptr<Multicast> multicast;

 private:
  void announce() const;  // to the recorder, if there is one

  static Group compact(Group group) {
    auto& contexts = group.contexts;
    if (contexts.size() > 1 && std::ranges::count(contexts, contexts[0]) == std::ssize(contexts)) {
      contexts = std::vector{contexts[0]};
    }
    return group;
  }

  std::string name_;
};

}  // namespace smc

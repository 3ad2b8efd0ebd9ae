// What only the languages' bindings know of an operation, for a profiler that checks programs: its
// datatype, and how long the program must leave its buffer alone. The profiler compares the types.
#pragma once

#include "engine/collective/runner.h"
#include "engine/diagnostics/buffers_in_use.h"
#include "engine/diagnostics/events.h"

namespace smc {

class Recorder;

class Checker {
 public:
  explicit Checker(Recorder&);
  Checker(const Checker&) = delete;
  ~Checker();

  // For Layout::signature. Equal descriptions share a number.
  uint32_t number(const control::DatatypeInfo&);

  // Before the transport gets the message. With a request, the buffer is in use until `ends`.
  void sends(const Envelope&, const Layout& element);
  void sends(const Request&, const Layout& element);
  void receives(const Request&, const Layout& element);
  // Once it has started: its buffers are in use until `ends`.
  void holds(const Collective&);
  // The program learns that the request is done.
  void ends(const Request&);
  // The program has freed the request, and may learn of its end in some other way.
  void forget(const Request& request) { buffers_.forget(request); }

 private:
  friend class Recorder;

  struct Typed {
    uint32_t call, signature;
  };
  // Zeros for the library's own messages.
  Typed take_send(const Envelope&);
  Typed take_receive(const Request&);
  // Records its blocks, for the kCollective event that follows.
  void begins(const Collective&);

  bool is_apart(const control::BufferUse&, const BuffersInUse::Buffers&);
  void report(std::vector<control::BufferUse>);

  Recorder& recorder_;
  std::unordered_map<std::string, uint32_t> numbers_;
  Envelope next_envelope_{};
  Typed next_send_{};
  std::unordered_map<const Request*, Typed> unmatched_;
  BuffersInUse buffers_;
  bool reported_ = false;
};

// Null unless such a profiler watches this rank.
extern Checker* checker;

}  // namespace smc

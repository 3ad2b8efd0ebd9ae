// The SISCI library, its errors as exceptions, and owners for its handles.
#pragma once

#include <cstdio>

#include "../vendor/library.h"
#include "sisci.h"

namespace sci {

// SISCI 1 has no function for this.
inline std::string explain(sci_error_t code) {
  switch (code) {
    case SCI_ERR_NOSPC: return "the driver is out of memory";
    case SCI_ERR_API_NOSPC: return "the library is out of resources";
    case SCI_ERR_HW_NOSPC: return "the card is out of resources";
    case SCI_ERR_ILLEGAL_ADAPTERNO:
    case SCI_ERR_NO_SUCH_ADAPTERNO: return "there is no such card";
    case SCI_ERR_TIMEOUT: return "it timed out";
    case SCI_ERR_NO_SUCH_SEGMENT: return "there is no such segment";
    case SCI_ERR_CONNECTION_REFUSED: return "the connection was refused";
    case SCI_ERR_SYSTEM: return "a system call failed (is the driver loaded?)";
    case SCI_ERR_INCONSISTENT_VERSIONS:
      return "the library and the driver are of different versions";
    case SCI_ERR_NO_SUCH_NODEID:
    case SCI_ERR_NODE_NOT_RESPONDING: return "the node does not answer";
    case SCI_ERR_NO_REMOTE_LINK_ACCESS: return "the link is down beyond the switch";
    case SCI_ERR_NO_LINK_ACCESS: return "the card's link is down";
    default:
      char text[32];
      std::snprintf(text, sizeof text, "SISCI error %#x", code);
      return text;
  }
}

struct Error : std::runtime_error {
  Error(const char* what, sci_error_t code)
      : runtime_error(what + (": " + explain(code))), code(code) {}
  sci_error_t code;
};

// Every function ends with its flags and a place for its error. This adds the last, and throws.
template <class Function, class... Arguments>
auto call(const char* what, Function function, Arguments... arguments) {
  sci_error_t code = SCI_ERR_OK;
  if constexpr (std::is_void_v<decltype(function(arguments..., &code))>) {
    function(arguments..., &code);
    if (code != SCI_ERR_OK) throw Error(what, code);
  } else {
    const auto result = function(arguments..., &code);
    if (code != SCI_ERR_OK) throw Error(what, code);
    return result;
  }
}

constexpr unsigned kNoFlags = 0;

struct Api : vendor::Library {
  // A process may start SISCI only once, however many cards it opens, so it is never terminated.
  explicit Api(const char* library) : Library(library) {
    static bool started = false;
    if (!started) call("cannot start SISCI", SCIInitialize, kNoFlags);
    started = true;
  }

  // Throws unless the card is there, and its link is up.
  unsigned node_of(unsigned card) const {
    const unsigned node = ask(card, SCI_Q_ADAPTER_NODEID);
    if (!ask(card, SCI_Q_ADAPTER_LINK_OPERATIONAL)) {
      throw std::runtime_error("its link is down; check the cable");
    }
    return node;
  }

  // All functions come from one of the two sets, which need not share their state.
  const bool reentrant = has(SISCI_FUNCTION(SCIInitialize));

#define CONSTANT(name) const unsigned name = *find<const unsigned>(SISCI_CONSTANT(name))
#define FUNCTION(name)           \
  decltype(&::name) const name = \
      find<decltype(::name)>(reentrant ? SISCI_FUNCTION(name) : SISCI_ST_FUNCTION(name))
  CONSTANT(SCI_FLAG_USE_CALLBACK);
  CONSTANT(SCI_FLAG_FORCE_DISCONNECT);
  CONSTANT(SCI_Q_ADAPTER);
  CONSTANT(SCI_Q_ADAPTER_NODEID);
  CONSTANT(SCI_Q_ADAPTER_LINK_OPERATIONAL);
  FUNCTION(SCIInitialize);
  FUNCTION(SCIOpen);
  FUNCTION(SCIClose);
  FUNCTION(SCIQuery);
  FUNCTION(SCICreateSegment);
  FUNCTION(SCIPrepareSegment);
  FUNCTION(SCIMapLocalSegment);
  FUNCTION(SCISetSegmentAvailable);
  FUNCTION(SCISetSegmentUnavailable);
  FUNCTION(SCIRemoveSegment);
  FUNCTION(SCIConnectSegment);
  FUNCTION(SCIMapRemoteSegment);
  FUNCTION(SCIUnmapSegment);
  FUNCTION(SCIDisconnectSegment);
  FUNCTION(SCICreateMapSequence);
  FUNCTION(SCIRemoveSequence);
  FUNCTION(SCIStartSequence);
  FUNCTION(SCICheckSequence);
  FUNCTION(SCIMemCpy);
  FUNCTION(SCICreateInterrupt);
  FUNCTION(SCIRemoveInterrupt);
  FUNCTION(SCIConnectInterrupt);
  FUNCTION(SCIDisconnectInterrupt);
  FUNCTION(SCITriggerInterrupt);
#undef CONSTANT
#undef FUNCTION

 private:
  unsigned ask(unsigned card, unsigned question) const {
    unsigned answer = 0;
    sci_query_adapter_t query{card, 0, question, &answer};
    call("cannot query the card", SCIQuery, SCI_Q_ADAPTER, &query, kNoFlags);
    return answer;
  }
};

template <class Resource>
class Handle {
 public:
  using Release = void (*)(Resource*, unsigned flags, sci_error_t*);

  explicit Handle(Release release) : release_(release) {}
  Handle(const Handle&) = delete;
  // What will not be released now, the driver frees when the process ends.
  ~Handle() {
    sci_error_t ignored;
    if (resource_) release_(resource_, kNoFlags, &ignored);
  }

  Resource* get() const { return resource_; }

  // Gives `create` the place for the handle, and owns that only if it doesn't throw.
  template <class Create>
  void acquire(Create create) {
    Resource* created = nullptr;
    create(&created);
    resource_ = created;
  }

 private:
  const Release release_;
  Resource* resource_ = nullptr;
};

// A channel to the driver. It holds at most one resource of each kind.
struct VirtualDevice : Handle<sci_desc> {
  explicit VirtualDevice(const Api& api) : Handle(api.SCIClose) {
    acquire([&](auto made) { call("cannot open the driver", api.SCIOpen, made, kNoFlags); });
  }
};

}  // namespace sci

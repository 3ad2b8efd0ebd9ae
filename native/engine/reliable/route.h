// One way to one peer, which may close and, if its device allows, open again.
#pragma once

#include <string>

#include "engine/reliable/segment.h"

namespace smc::reliable {

// An adapter as the layer uses it.
struct Port {
  std::string name;
  smc_device device{};
  smc_adapter* handle = nullptr;
  size_t max_payload = 0;  // of a segment
  std::string failure{};   // of the whole adapter; empty while it works
};

class Route {
 public:
  Route(Port& port, int32_t peer, const smc_address& address)
      : port(port), peer_(peer), address_(address) {}

  bool is_open() const { return open_; }
  // It will never open again.
  bool spent() const { return !port.failure.empty() || (was_closed_ && !port.device.disconnect); }
  // The last attempt to open it came to nothing.
  bool refused() const { return refused_; }
  const std::string& why_closed() const { return port.failure.empty() ? why_ : port.failure; }

  bool open() {
    if (open_ || spent()) return open_;
    open_ = true;  // first, since the device may report a failure from inside connect
    unsigned abilities = 0;
    smc_reason reason{"it gave no reason"};
    link_ = port.device.connect(port.handle, peer_, &address_, &abilities, &reason);
    refused_ = !link_;
    if (refused_) mark_closed(reason.text);
    return open_;
  }

  void close(const std::string& why) {
    if (!open_) return;
    mark_closed(why);
    if (port.device.disconnect) port.device.disconnect(link_);
  }

  // For a failure that the device knows of.
  void mark_closed(const std::string& why) {
    open_ = false;
    was_closed_ = true;
    why_ = why;
  }

  void* reserve(size_t payload_bytes) {
    return open_ ? port.device.reserve(link_, sizeof(Segment) + payload_bytes) : nullptr;
  }
  void commit(unsigned flags) { port.device.commit(link_, flags); }
  void flush() {
    if (open_ && port.device.flush) port.device.flush(link_);
  }

  Port& port;

 private:
  const int32_t peer_;
  const smc_address address_;
  smc_link* link_ = nullptr;
  bool open_ = false, was_closed_ = false, refused_ = false;
  std::string why_;
};

}  // namespace smc::reliable

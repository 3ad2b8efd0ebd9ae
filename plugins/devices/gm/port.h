// The GM library, and one open port of a card.
#pragma once

#include "../vendor/library.h"
#include "gm2.h"

namespace gm {

struct Api : vendor::Library {
  explicit Api(const char* library) : Library(library) { check(init(), "cannot start GM"); }
  Api(const Api&) = delete;
  ~Api() { finalize(); }

  void check(gm_status_t status, const std::string& what) const {
    if (status != GM_SUCCESS) throw std::runtime_error(what + ": " + strerror(status));
  }

#define GM_FUNCTION(name) decltype(&gm_##name) const name = find<decltype(gm_##name)>("gm_" #name)
  GM_FUNCTION(init);
  GM_FUNCTION(finalize);
  GM_FUNCTION(strerror);
  GM_FUNCTION(open);
  GM_FUNCTION(close);
  GM_FUNCTION(get_node_id);
  GM_FUNCTION(node_id_to_global_id);
  GM_FUNCTION(global_id_to_node_id);
  GM_FUNCTION(num_send_tokens);
  GM_FUNCTION(num_receive_tokens);
  GM_FUNCTION(dma_malloc);
  GM_FUNCTION(register_memory);
  GM_FUNCTION(deregister_memory);
  GM_FUNCTION(allow_remote_memory_access);
  GM_FUNCTION(max_length_for_size);
  GM_FUNCTION(min_size_for_length);
  GM_FUNCTION(set_acceptable_sizes);
  GM_FUNCTION(provide_receive_buffer);
  GM_FUNCTION(send_with_callback);
  GM_FUNCTION(put);
  GM_FUNCTION(drop_sends);
  GM_FUNCTION(receive);
  GM_FUNCTION(blocking_receive_no_spin);
  GM_FUNCTION(unknown);
  GM_FUNCTION(initialize_alarm);
  GM_FUNCTION(set_alarm);
  GM_FUNCTION(cancel_alarm);
#undef GM_FUNCTION
};

struct NoSuchCard : std::runtime_error {
  NoSuchCard() : runtime_error("there is no such card") {}
};

// Node ids differ from card to card, so peers exchange global ids.
struct Address {
  uint32_t global_id, port;
};

class Port {
 public:
  // The first that is free.
  Port(const Api& gm, unsigned card) : gm(gm) {
    for (; number_ < GM_NUM_PORTS_STANDARD; number_++) {
      if (number_ == GM_ETHERNET_PORT_ID) continue;
      const gm_status_t status = gm.open(&handle_, card, number_, "smc", GM_API_VERSION_2_0);
      if (status == GM_BUSY || status == GM_STILL_SHUTTING_DOWN) continue;
      if (status == GM_INVALID_PORT_NUMBER) break;
      if (status == GM_NO_SUCH_DEVICE || status == GM_DEV_NOT_FOUND) throw NoSuchCard();
      gm.check(status, "cannot open port " + std::to_string(number_));
      return;
    }
    throw std::runtime_error("all of its ports are in use, and each rank needs one");
  }
  Port(const Port&) = delete;
  ~Port() { gm.close(handle_); }

  operator gm_port*() const { return handle_; }

  Address address() const {
    unsigned node, global_id;
    const char* what = "the card has no node id (is the GM mapper running?)";
    gm.check(gm.get_node_id(handle_, &node), what);
    gm.check(gm.node_id_to_global_id(handle_, node, &global_id), what);
    return {global_id, number_};
  }

  // Memory that the card can reach. It starts a cache line, and lasts as long as the port.
  std::byte* allocate(size_t bytes) const {
    void* memory = gm.dma_malloc(handle_, bytes + kLine);
    if (!memory) {
      throw std::runtime_error("GM cannot pin " + std::to_string(bytes) + " bytes for buffers");
    }
    return static_cast<std::byte*>(memory) + -reinterpret_cast<uintptr_t>(memory) % kLine;
  }

  static constexpr size_t kLine = 64;
  const Api& gm;

 private:
  gm_port* handle_ = nullptr;
  unsigned number_ = GM_MAPPER_PORT_ID + 1;
};

}  // namespace gm

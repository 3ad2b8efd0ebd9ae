// The part of Myricom's GM 2 interface that the device uses, for 64-bit Linux.
#pragma once

#include <cstddef>
#include <cstdint>

enum gm_status_t : unsigned {
  GM_SUCCESS = 0,
  GM_BUSY = 5,
  GM_INVALID_PARAMETER = 8,
  GM_OUT_OF_MEMORY = 9,
  GM_PERMISSION_DENIED = 11,
  GM_SEND_TIMED_OUT = 15,
  GM_SEND_REJECTED = 16,
  GM_SEND_TARGET_PORT_CLOSED = 17,
  GM_SEND_TARGET_NODE_UNREACHABLE = 18,
  GM_SEND_DROPPED = 19,
  GM_STILL_SHUTTING_DOWN = 22,
  GM_NO_SUCH_DEVICE = 24,
  GM_HARDWARE_FAULT = 37,
  GM_INVALID_PORT_NUMBER = 42,
  GM_DEV_NOT_FOUND = 43,
  GM_FIRMWARE_NOT_RUNNING = 44,
};

enum : unsigned { GM_API_VERSION_2_0 = 0x200 };
enum : unsigned { GM_LOW_PRIORITY = 0, GM_HIGH_PRIORITY = 1 };
enum : unsigned { GM_DAEMON_PORT_ID = 0, GM_MAPPER_PORT_ID = 1, GM_ETHERNET_PORT_ID = 3 };
enum : unsigned { GM_NUM_PORTS_STANDARD = 16 };

enum gm_recv_event_type : uint8_t {
  GM_NO_RECV_EVENT = 0,
  GM_ALARM_EVENT = 2,
  _GM_SLEEP_EVENT = 4,
  GM_RECV_EVENT = 11,
  GM_PEER_RECV_EVENT = 13,  // "peer": from a port with the same number
  GM_FAST_RECV_EVENT = 15,  // "fast": the data is at `message`, and `buffer` is unused
  GM_FAST_PEER_RECV_EVENT = 17,
  GM_SENT_TOKENS_EVENT = 29,
  GM_FATAL_FIRMWARE_ERROR_EVENT = 32,
};

// Every field of an event is big-endian.
struct gm_recv_t {
  uint8_t padding[32];
  uint64_t message, buffer;
  uint32_t reserved, length;
  uint16_t sender_node_id, also_reserved;
  uint8_t tag, size, sender_port_id, type;
};

struct gm_fatal_firmware_error_t {
  uint8_t padding[56];
  uint32_t status;
  uint8_t reserved[3], type;
};

union gm_recv_event_t {
  gm_recv_t recv;
  gm_fatal_firmware_error_t fatal_firmware_error;
};
static_assert(sizeof(gm_recv_event_t) == 64);

// The client provides the memory, and only GM looks inside.
struct gm_alarm_t {
  uint64_t opaque[6];
};

struct gm_port;
using gm_send_completion_callback_t = void (*)(gm_port*, void* context, gm_status_t);

extern "C" {

gm_status_t gm_init();
void gm_finalize();
char* gm_strerror(gm_status_t);

gm_status_t gm_open(gm_port**, unsigned card, unsigned port, const char* name, unsigned version);
void gm_close(gm_port*);
gm_status_t gm_get_node_id(gm_port*, unsigned* node);
gm_status_t gm_node_id_to_global_id(gm_port*, unsigned node, unsigned* global);
gm_status_t gm_global_id_to_node_id(gm_port*, unsigned global, unsigned* node);
unsigned gm_num_send_tokens(gm_port*);
unsigned gm_num_receive_tokens(gm_port*);

void* gm_dma_malloc(gm_port*, size_t bytes);
gm_status_t gm_register_memory(gm_port*, void* start, size_t bytes);
gm_status_t gm_deregister_memory(gm_port*, void* start, size_t bytes);
gm_status_t gm_allow_remote_memory_access(gm_port*);

size_t gm_max_length_for_size(unsigned size_class);
unsigned gm_min_size_for_length(size_t bytes);
gm_status_t gm_set_acceptable_sizes(gm_port*, unsigned priority, size_t size_class_bits);
void gm_provide_receive_buffer(gm_port*, void* buffer, unsigned size_class, unsigned priority);

void gm_send_with_callback(gm_port*, void* message, unsigned size_class, size_t bytes,
                           unsigned priority, unsigned node, unsigned port,
                           gm_send_completion_callback_t, void* context);
void gm_put(gm_port*, void* local, uint64_t remote, size_t bytes, unsigned priority, unsigned node,
            unsigned port, gm_send_completion_callback_t, void* context);
void gm_drop_sends(gm_port*, unsigned priority, unsigned node, unsigned port,
                   gm_send_completion_callback_t, void* context);

gm_recv_event_t* gm_receive(gm_port*);
gm_recv_event_t* gm_blocking_receive_no_spin(gm_port*);
void gm_unknown(gm_port*, gm_recv_event_t*);

void gm_initialize_alarm(gm_alarm_t*);
void gm_set_alarm(gm_port*, gm_alarm_t*, uint64_t microseconds, void (*)(void*), void* context);
void gm_cancel_alarm(gm_alarm_t*);
}

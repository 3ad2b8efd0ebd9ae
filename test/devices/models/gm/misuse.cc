// misuse MISTAKE: a GM client that sends to itself, and makes that mistake. Any other word is none.
#include <cstring>

#include "../../../../plugins/devices/gm/gm2.h"

int main(int, char** argv) {
  const auto mistake = [&](const char* name) { return std::strcmp(argv[1], name) == 0; };
  constexpr unsigned kPort = 2, kClass = 8, kLow = GM_LOW_PRIORITY;
  static char unpinned[256];
  static int callbacks = 0;
  const auto count = [](gm_port*, void*, gm_status_t) { callbacks++; };

  gm_port* port;
  unsigned self;
  if (!mistake("no init")) gm_init();
  gm_open(&port, 0, kPort, "misuse", GM_API_VERSION_2_0);
  gm_get_node_id(port, &self);
  char* message = static_cast<char*>(gm_dma_malloc(port, 256));
  void* buffer = gm_dma_malloc(port, mistake("small buffer") ? 100 : 256);
  gm_provide_receive_buffer(port, buffer, kClass, kLow);
  if (!mistake("put without leave")) gm_allow_remote_memory_access(port);

  for (unsigned i = 0; i < 1 + mistake("no token") * gm_num_send_tokens(port); i++) {
    gm_send_with_callback(port, mistake("unpinned send") ? unpinned : message, kClass,
                          mistake("too long") ? 249 : 248, kLow,
                          mistake("foreign node id") ? 7 : self, kPort, count, nullptr);
  }
  if (mistake("early reuse")) message[0]++;
  if (mistake("needless drop")) gm_drop_sends(port, kLow, self, kPort, count, nullptr);
  gm_put(port, message, reinterpret_cast<uintptr_t>(mistake("unpinned target") ? unpinned : buffer),
         8, kLow, self, kPort, count, nullptr);
  while (callbacks < 2) {
    gm_recv_event_t* event = gm_blocking_receive_no_spin(port);
    if (!mistake("dropped event") || event->recv.type == _GM_SLEEP_EVENT) gm_unknown(port, event);
  }

  gm_close(port);
  if (mistake("use after close")) gm_receive(port);
  gm_finalize();
}

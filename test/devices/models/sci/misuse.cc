// misuse MISTAKE: a SISCI client that stores to its own segment, and makes that mistake. Any other
// word is none. It exits with 1 if stores are missing in the end.
#include <unistd.h>

#include <cstring>

#include "../../../../plugins/devices/sci/sisci.h"

int main(int, char** argv) {
  const auto mistake = [&](const char* name) { return std::strcmp(argv[1], name) == 0; };
  const size_t page = sysconf(_SC_PAGESIZE);
  sci_error_t error;
  sci_desc* device;
  unsigned node;
  if (!mistake("no init")) SCIInitialize(0, &error);
  SCIOpen(&device, 0, &error);
  sci_query_adapter_t query{0, 0, SCI_Q_ADAPTER_NODEID, &node};
  SCIQuery(SCI_Q_ADAPTER, &query, 0, &error);

  sci_local_segment* local;
  sci_map *local_map, *remote_map;
  SCICreateSegment(device, &local, getpid(), page, nullptr, nullptr, 0, &error);
  if (mistake("two segments"))
    SCICreateSegment(device, &local, 0, page, nullptr, nullptr, 0, &error);
  if (!mistake("not prepared")) SCIPrepareSegment(local, 0, 0, &error);
  auto* here =
      static_cast<char*>(SCIMapLocalSegment(local, &local_map, 0, page, nullptr, 0, &error));
  SCISetSegmentAvailable(local, 0, 0, &error);

  sci_remote_segment* remote;
  sci_sequence* sequence;
  SCIConnectSegment(device, &remote, node, getpid(), 0, nullptr, nullptr, 1000, 0, &error);
  auto* there = static_cast<volatile char*>(SCIMapRemoteSegment(
      remote, &remote_map, mistake("map outside") ? page : 0, page, nullptr, 0, &error));
  SCICreateMapSequence(remote_map, &sequence, 0, &error);
  if (mistake("early store")) there[0] = 1;
  for (char round = 1; round <= 20; round++) {
    do {
      while (!mistake("not started") && SCIStartSequence(sequence, 0, &error) != SCI_SEQ_OK)
        continue;
      for (size_t i = 0; i < page; i++) there[i] = round;
    } while (SCICheckSequence(sequence, 0, &error) != SCI_SEQ_OK && !mistake("no retry"));
    for (size_t i = 0; i < page; i++) {
      if (here[i] != round) return 1;
    }
  }

  SCIRemoveSequence(sequence, 0, &error);
  if (mistake("use after removal")) SCIStartSequence(sequence, 0, &error);
  if (!mistake("still mapped")) SCIUnmapSegment(remote_map, 0, &error);
  SCIDisconnectSegment(remote, 0, &error);
  SCIUnmapSegment(local_map, 0, &error);
  SCIRemoveSegment(local, 0, &error);
  SCIClose(device, 0, &error);
}

// What SISCI's handles are in the model.
//
// A segment is a file in the fabric, and an interrupt is a socket there. A remote map is private
// memory: what is stored in it reaches the segment only at a sequence check, if at all.
#pragma once

#include <atomic>
#include <chrono>
#include <thread>
#include <vector>

#include "../../../../plugins/devices/sci/sisci.h"
#include "../fabric.h"

namespace model {

inline const size_t kPage = sysconf(_SC_PAGESIZE);

struct Faults {
  // Checks that fail, with some of their stores lost; and interrupts that are refused.
  unsigned error_percent = fault("error_percent");
  // From this check of one sequence on, its cable is out for so long.
  unsigned outage_at = fault("outage_at");
  unsigned outage_milliseconds = fault("outage_milliseconds");
  // The card stops for good at this check of one sequence.
  unsigned dies_at = fault("dies_at");
};

// The first page of a segment's file.
struct SegmentState {
  size_t bytes;
  std::atomic<bool> available, lost;
};

inline std::string name_of(const char* kind, unsigned node, unsigned number) {
  return kind + ("-" + std::to_string(node)) + "-" + std::to_string(number);
}

}  // namespace model

// It holds at most one resource of each kind.
struct sci_desc {
  bool local_segment = false, remote_segment = false;
  bool local_interrupt = false, remote_interrupt = false;
};

struct sci_local_segment {
  sci_desc* device;
  unsigned id;
  smc::Descriptor file;
  smc::Mapping memory;
  int maps = 0;
  int prepared_card = -1;

  model::SegmentState& state() const { return *memory.at<model::SegmentState>(); }
};

struct sci_remote_segment {
  sci_desc* device;
  unsigned own_node, node;
  smc::Mapping memory;
  int maps = 0;

  model::SegmentState& state() const { return *memory.at<model::SegmentState>(); }
};

struct sci_map {
  int& maps_of_segment;
  sci_remote_segment* remote = nullptr;
  uint64_t* target = nullptr;
  // What the client has stored, and how much of it has arrived.
  std::vector<uint64_t> stored{}, arrived{};
  int sequences = 0;
};

struct sci_sequence {
  sci_map& map;
  model::Dice dice;
  const model::Faults faults{};
  bool started = false;
  unsigned checks = 0;
  std::chrono::steady_clock::time_point outage_ends{};
};

struct sci_local_interrupt {
  sci_desc* device;
  smc::Descriptor claim, socket;
  std::thread thread{};
};

struct sci_remote_interrupt {
  sci_desc* device;
  unsigned own_node, node;
  smc::Descriptor socket;
  model::Dice dice{node};
  const model::Faults faults{};
};

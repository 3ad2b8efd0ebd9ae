// A multicast group: each member writes to a ring of its own, which all the others read.
#pragma once

#include "segment.h"
#include "shared_line.h"

struct smc_group {
 public:
  static size_t bytes_for(const smc_host& host, size_t members) {
    return sizeof(smp::SharedLine::Memory) + members * member_bytes(host, members);
  }

  smc_group(const smc_host& host, const smp::Segment& segment, size_t entry,
            std::vector<smp::Mailbox*> members, int32_t own)
      : host_(host),
        segment_(segment),
        entry_(entry),
        members_(std::move(members)),
        own_(own),
        fenced_by_sleepers_(std::ranges::all_of(members_, &smp::Mailbox::fences_for_writers)),
        memory_(segment.group(entry, bytes_for(host, members_.size()))),
        writer_(ring(own), host, readers_of_own_ring()) {
    const int32_t size = members_.size();
    for (int32_t writer = 0; writer < size; writer++)
      readers_.emplace_back(ring(writer), host, position(own, writer), own == (writer + 1) % size);
    if (size == 2) line_.emplace(*memory_.at<smp::SharedLine::Memory>(), own);
  }
  ~smc_group() { segment_.leave_group(entry_); }

  bool has_room(size_t bytes) { return (line_ && line_->fits(bytes)) || writer_.has_room(bytes); }

  bool publish(const void* data, size_t bytes, uint16_t label) {
    const uint32_t labels = label | (line_ ? line_->counts() : 0);
    if (line_ && line_->fits(bytes)) {
      line_->write(data, bytes, writer_.count(), labels);
    } else {
      void* packet = writer_.reserve(bytes);
      if (!packet) return false;
      if (bytes > 0) writer_.copy(packet, data, bytes);
      writer_.commit(labels);
    }
    smp::fence_before_waking(fenced_by_sleepers_);
    for (const smp::Mailbox* member : members_) wake(*member);
    return true;
  }

  bool peek(int32_t member, smc_published& packet) {
    Reader& reader = readers_[member];
    smp::SharedLine::Header header;
    if (const std::byte* data = line_ ? line_->peek(reader.count(), header) : nullptr) {
      line_->acknowledge(header.label);
      packet = {data, std::min<size_t>(header.bytes, smp::SharedLine::kMostBytes),
                uint16_t(header.label)};
      return peeked_in_line_ = true;
    }
    if (!reader.ready() || (line_ && !line_->precedes_next(reader.label()))) return false;
    const size_t bytes = reader.bytes();
    if (bytes > host_.max_packet) {
      host_.link_failed(&host_, members_[member]->rank, "its shared memory has been overwritten");
      return false;
    }
    if (line_) line_->acknowledge(reader.label());
    packet = {reader.packet(bytes), bytes, uint16_t(reader.label())};
    peeked_in_line_ = false;
    return true;
  }

  void release(int32_t member, const smc_published& packet) {
    if (peeked_in_line_) return line_->release();
    readers_[member].release(packet.bytes);
    smp::fence_before_waking(fenced_by_sleepers_);
    wake(*members_[member]);
  }

 private:
  using Reader = smp::Reader<0>;

  // A member's part: its positions in all the rings, and then its own ring.
  static size_t positions_bytes(size_t members) {
    return smc::round_up(members * sizeof(smp::Position), smp::kApart);
  }
  static size_t member_bytes(const smc_host& host, size_t members) {
    return positions_bytes(members) + Reader::ring_bytes(host);
  }
  size_t part_of(int32_t member) const {
    return sizeof(smp::SharedLine::Memory) + member * member_bytes(host_, members_.size());
  }
  smp::Position& position(int32_t reader, int32_t writer) const {
    return memory_.at<smp::Position>(part_of(reader))[writer];
  }
  smp::SharedRing& ring(int32_t writer) const {
    return *memory_.at<smp::SharedRing>(part_of(writer) + positions_bytes(members_.size()));
  }

  std::vector<const smp::Position*> readers_of_own_ring() const {
    std::vector<const smp::Position*> positions;
    for (int32_t reader = 0; reader < std::ssize(members_); reader++) {
      if (reader != own_) positions.push_back(&position(reader, own_));
    }
    return positions;
  }

  void wake(const smp::Mailbox& member) const {
    if (member.asleep.load(std::memory_order_relaxed) && member.rank != host_.rank) [[unlikely]]
      host_.wake(&host_, member.rank);
  }

  const smc_host& host_;
  const smp::Segment& segment_;
  const size_t entry_;
  const std::vector<smp::Mailbox*> members_;
  const int32_t own_;
  const bool fenced_by_sleepers_;
  const smc::Mapping memory_;
  smp::Writer<0> writer_;
  std::vector<Reader> readers_;
  std::optional<smp::SharedLine> line_;
  bool peeked_in_line_ = false;
};

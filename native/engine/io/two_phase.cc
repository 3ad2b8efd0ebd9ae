#include "engine/io/two_phase.h"

#include <climits>
#include <deque>
#include <numeric>

namespace smc {
// Named, since an exported coroutine's frame may hold no type of an anonymous namespace.
namespace aggregating {

using StripLists = std::vector<std::vector<Strip>>;  // one for each rank

// What a rank tells each aggregator: how many strips follow, and where it goes on afterwards.
struct RoundHeader {
  size_t strips;
  int64_t next;
};

// The runs that the strips cover together, in order.
std::vector<Strip> covered(const StripLists& lists, int64_t origin, int64_t bytes) {
  int64_t grain = bytes;
  for (const auto& list : lists) {
    for (const Strip& it : list)
      grain = std::gcd(std::gcd(grain, it.offset - origin), std::gcd(it.length, it.stride));
  }
  std::string marks(bytes / grain, 0);
  for (const auto& list : lists) {
    for (const Strip& it : list) {
      const int64_t length = it.length / grain, stride = it.stride / grain;
      char* mark = &marks[(it.offset - origin) / grain];
      for (int64_t i = 0; i < it.count; i++)
        length == 1 ? void(mark[i * stride] = 1) : void(std::memset(mark + i * stride, 1, length));
    }
  }
  std::vector<Strip> runs;
  for (size_t first, end = 0; (first = marks.find(1, end)) != std::string::npos;) {
    end = std::min(marks.find('\0', first), marks.size());
    runs.push_back({origin + int64_t(first) * grain, int64_t(end - first) * grain});
  }
  return runs;
}

bool overlap(const StripLists& lists, std::span<const Strip> covered_runs) {
  int64_t excess = 0;
  for (const auto& list : lists) {
    for (const Strip& it : list) excess += it.bytes();
  }
  for (const Strip& run : covered_runs) excess -= run.length;
  return excess > 0;
}

class Rounds {
 public:
  Rounds(CollectiveSequence& sequence, const FileView& view, const Transfer& transfer,
         const Aggregation& aggregation, const WindowAccess& access)
      : sequence_(sequence),
        ranks_(sequence.ranks),
        view_(view),
        transfer_(transfer),
        aggregation_(aggregation),
        access_(access) {}

  // Moves `next` on to the first offset that any rank has left, so that gaps are skipped.
  Steps run(int64_t& next) {
    const int64_t window_bytes = aggregation_.window_bytes;
    int64_t start = next - next % aggregation_.alignment;
    std::vector<Range> shares(ranks_.size(), {0, 0});
    StripLists given(ranks_.size());
    int64_t origin = -1;
    for (int i = 0; i < aggregation_.aggregators; i++, start += window_bytes) {
      const int rank = int64_t{i} * ranks_.size() / aggregation_.aggregators;
      shares[rank] = view_.within(transfer_.range, start, start + window_bytes);
      given[rank] = view_.strips(shares[rank]);
      if (rank == ranks_.rank) origin = start;
    }
    const Range rest = view_.within(transfer_.range, start, start);
    next = rest.end < transfer_.range.end ? view_.offset_of(rest.end) : LONG_MAX;
    std::vector<RoundHeader> sent, received(ranks_.size());
    for (const auto& list : given) sent.push_back({list.size(), next});
    co_yield sequence_.begin(equal_blocks(sent, received));
    StripLists taken;
    for (const RoundHeader& header : received) {
      taken.emplace_back(header.strips);
      next = std::min(next, header.next);
    }
    co_yield sequence_.begin(uneven_blocks(given, taken));

    const std::vector<Strip> runs =
        origin < 0 ? std::vector<Strip>() : covered(taken, origin, window_bytes);
    if (!runs.empty() && !window_) window_.reset(new std::byte[window_bytes]);
    if (!runs.empty() && !transfer_.write) access_(runs, &window_[runs[0].offset - origin]);

    // The data goes straight between the program's buffer and the pieces' places in the window.
    std::deque<Layout> layouts;
    std::deque<Request> requests;
    const auto start_message = [&](bool sending, int peer) {
      const Data data =
          sending == transfer_.write
              ? transfer_.part(shares[peer])
              : Data::of(window_.get(), 1, layouts.emplace_back(layout_of(taken[peer], origin)));
      if (data.bytes > 0) post(requests.emplace_back(), sending, data, peer);
      return data.bytes > 0;
    };
    const bool in_rank_order = transfer_.write && overlap(taken, runs);
    for (bool sending : {false, true}) {
      if (!sending && in_rank_order) continue;
      // This rank's own part comes last, and is copied while the others travel.
      for (int step = 1; step <= ranks_.size(); step++)
        start_message(sending, (ranks_.rank + step) % ranks_.size());
    }
    for (int peer = 0; in_rank_order && peer < ranks_.size(); peer++) {
      if (start_message(false, peer)) co_yield requests.back();
    }
    for (Request& request : requests) co_yield request;

    if (!runs.empty() && transfer_.write) access_(runs, &window_[runs[0].offset - origin]);
  }

 private:
  void post(Request& request, bool sending, const Data& data, int peer) {
    const int tag = sequence_.tag();
    if (sending) {
      ranks_.prepare_send(request, data, peer, tag);
      Engine::running->transport.send(request, SendMode::kStandard);
    } else {
      ranks_.prepare_receive(request, data, peer, tag);
      Engine::running->transport.receive(request);
    }
  }

  CollectiveSequence& sequence_;
  Communicator& ranks_;
  const FileView& view_;
  const Transfer& transfer_;
  const Aggregation& aggregation_;
  const WindowAccess& access_;
  std::unique_ptr<std::byte[]> window_;
};

}  // namespace aggregating

Steps two_phase(CollectiveSequence& sequence, const FileView& view, Transfer transfer,
                Aggregation aggregation, WindowAccess access) {
  aggregating::Rounds rounds(sequence, view, transfer, aggregation, access);
  for (int64_t next = aggregation.first; next < LONG_MAX;) {
    Steps round = rounds.run(next);
    while (Request* request = round.next()) co_yield *request;
  }
}

}  // namespace smc

// Two-phase access. The file is dealt out in windows to the aggregators, in rounds. Each rank's
// pieces of a window travel as one message, and the aggregator moves the window with few system
// calls.
#include <deque>
#include <numeric>

#include "mpi/io/file.h"

namespace smc::mpi {
namespace two_phase {

// Beyond this, a piece is worth a system call of its own more than a trip to another rank.
constexpr Count kLongRun = 64 << 10;

// Where a rank's share lies in the file.
struct Reach {
  Count first = LONG_MAX, end = 0;
  bool fine_grained = false, unfit = false;
};

Reach reach_of(const File& file, Range range) {
  const View& view = *file.view;
  if (range.bytes() == 0) return {};
  if (!view.ordered()) return {.unfit = true};
  Count runs = 0;
  const Range sample{range.from, std::min(range.end, range.from + 2 * kLongRun)};
  for (const Strip& strip : view.strips(sample)) runs += strip.count;
  return {view.offset_of(range.from), view.offset_of(range.end - 1) + 1,
          sample.bytes() / runs < kLongRun};
}

// `all` is sorted by where they start.
bool worth_two_phases(const std::vector<Reach>& all) {
  bool interleaved = false;
  Count end = 0;
  for (const Reach& reach : all)
    interleaved |= reach.first < std::exchange(end, std::max(end, reach.end));
  return interleaved && std::ranges::none_of(all, &Reach::unfit) &&
         std::ranges::any_of(all, &Reach::fine_grained);
}

// What a rank tells each aggregator: how many strips follow, and where it goes on afterwards.
struct Notice {
  size_t strips;
  Count next;
};

// The runs that the strips cover together, in order.
std::vector<Strip> covered(const std::vector<std::vector<Strip>>& lists, Count origin,
                           Count bytes) {
  Count grain = bytes;
  for (const auto& list : lists) {
    for (const Strip& it : list)
      grain = std::gcd(std::gcd(grain, it.offset - origin), std::gcd(it.length, it.stride));
  }
  std::string marks(bytes / grain, 0);
  for (const auto& list : lists) {
    for (const Strip& it : list) {
      const Count length = it.length / grain, stride = it.stride / grain;
      char* mark = &marks[(it.offset - origin) / grain];
      for (Count i = 0; i < it.count; i++)
        length == 1 ? void(mark[i * stride] = 1) : void(std::memset(mark + i * stride, 1, length));
    }
  }
  std::vector<Strip> runs;
  for (size_t first, end = 0; (first = marks.find(1, end)) != std::string::npos;) {
    end = std::min(marks.find('\0', first), marks.size());
    runs.push_back({origin + Count(first) * grain, Count(end - first) * grain});
  }
  return runs;
}

class Rounds {
 public:
  Rounds(const File& file, const Transfer& transfer, Verdict& verdict, uint32_t place)
      : file_(file),
        view_(*file.view),
        ranks_(file.ranks()),
        transfer_(transfer),
        verdict_(verdict),
        place_(place) {}

  Request& begin(CollectiveCall call) {
    engine().runner.start_at(collective_.emplace(ranks_, std::move(call)), place_);
    return collective_->request;
  }

  template <class T>
  Request& gather(const T& own, std::vector<T>& all) {
    all.resize(ranks_.size());
    return begin({Operation::kAllgather, byte_blocks(&own, sizeof own),
                  byte_blocks(all.data(), sizeof own)});
  }

  Request& share(Verdict& verdict, int root) {
    return begin({Operation::kBcast, {}, byte_blocks(&verdict, sizeof verdict), root});
  }

  // Moves `next` on to the first offset that any rank has left, so that gaps are skipped.
  Steps run(Count& next) {
    Count start = next - next % file_.window_bytes;
    std::vector<Range> shares(ranks_.size(), {0, 0});
    std::vector<std::vector<Strip>> given(ranks_.size());
    Count origin = -1;
    for (int i = 0; i < file_.aggregators; i++, start += file_.window_bytes) {
      const int rank = Count{i} * ranks_.size() / file_.aggregators;
      shares[rank] = view_.within(transfer_.range, start, start + file_.window_bytes);
      given[rank] = view_.strips(shares[rank]);
      if (rank == ranks_.rank) origin = start;
    }
    const Range rest = view_.within(transfer_.range, start, start);
    next = rest.end < transfer_.range.end ? view_.offset_of(rest.end) : LONG_MAX;
    std::vector<Notice> told, heard(ranks_.size());
    for (const auto& list : given) told.push_back({list.size(), next});
    co_yield begin(equal_blocks(told, heard));
    std::vector<std::vector<Strip>> taken;
    for (const Notice& notice : heard) {
      taken.emplace_back(notice.strips);
      next = std::min(next, notice.next);
    }
    co_yield begin(uneven_blocks(given, taken));

    const std::vector<Strip> runs =
        origin < 0 ? std::vector<Strip>() : covered(taken, origin, file_.window_bytes);
    if (!runs.empty() && !window_) window_.reset(new std::byte[file_.window_bytes]);
    if (!runs.empty() && !transfer_.write) {
      const Count first = runs[0].offset;
      verdict_.attempt(
          [&] { file_.storage.read(&window_[first - origin], runs.back().end() - first, first); });
    }
    std::deque<Layout> layouts;
    std::deque<Request> requests;
    exchange(shares, taken, origin, layouts, requests);
    for (Request& request : requests) co_yield request;
    if (!transfer_.write) co_return;
    for (const Strip& run : runs)
      verdict_.attempt(
          [&] { file_.storage.write(&window_[run.offset - origin], run.length, run.offset); });
  }

 private:
  // Straight between the program's buffer and the pieces' places in the window.
  void exchange(const std::vector<Range>& shares, const std::vector<std::vector<Strip>>& taken,
                Count origin, std::deque<Layout>& layouts, std::deque<Request>& requests) {
    const int tag = place_ & INT_MAX;
    for (bool sending : {false, true}) {
      // This rank's own part comes last, and is copied while the others travel.
      for (int step = 1; step <= ranks_.size(); step++) {
        const int peer = (ranks_.rank + step) % ranks_.size();
        const Data data =
            sending == transfer_.write
                ? transfer_.part(shares[peer])
                : Data::of(window_.get(), 1, layouts.emplace_back(layout_of(taken[peer], origin)));
        if (data.bytes == 0) continue;
        Request& request = requests.emplace_back();
        sending ? ranks_.prepare_send(request, data, peer, tag)
                : ranks_.prepare_receive(request, data, peer, tag);
        sending ? engine().transport.send(request, SendMode::kStandard)
                : engine().transport.receive(request);
      }
    }
  }

  const File& file_;
  const View& view_;
  Communicator& ranks_;
  const Transfer& transfer_;
  Verdict& verdict_;
  const uint32_t place_;
  std::optional<Collective> collective_;
  std::unique_ptr<std::byte[]> window_;
};

}  // namespace two_phase

Steps transfer_together(const File& file, Transfer transfer, Verdict& verdict, uint32_t place) {
  using namespace two_phase;
  Rounds rounds(file, transfer, verdict, place);
  const Reach own = reach_of(file, transfer.range);
  std::vector<Reach> all;
  co_yield rounds.gather(own, all);
  std::ranges::sort(all, {}, &Reach::first);
  if (file.atomic || file.aggregators == 0 || !worth_two_phases(all)) {
    verdict.attempt([&] { transfer_alone(file, transfer); });
  } else {
    for (Count next = all[0].first; next < LONG_MAX;) {
      Steps round = rounds.run(next);
      while (Request* request = round.next()) co_yield *request;
    }
  }

  std::vector<int> codes;
  co_yield rounds.gather(verdict.code, codes);
  const int first = std::ranges::find_if(codes, std::identity()) - codes.begin();
  if (first == std::ssize(codes)) co_return;
  co_yield rounds.share(verdict, first);
  verdict.rank = first;
}

}  // namespace smc::mpi

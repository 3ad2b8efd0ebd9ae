// The matching queues against the rule as the standard gives it: two lists, searched oldest first.
// Usage: matching FIRST_SEED COUNT
#include "engine/p2p/matching.h"

#include <algorithm>
#include <list>

#include "test/support/dice.h"

using namespace smc;

namespace {

struct {
  size_t expected, unexpected, wildcards, cancelled, deepest;
} seen;

bool matches(const Envelope& wanted, const Envelope& sent) {
  return wanted.context == sent.context &&
         (wanted.source == kAny || wanted.source == sent.source) &&
         (wanted.tag == kAny || wanted.tag == sent.tag);
}

class Trial {
 public:
  explicit Trial(Dice& dice) : dice_(dice) {}

  void run() {
    for (int phase = 0; phase < 4; phase++) {
      // Each phase favours one side, so that both queues grow deep and drain again. A wildcard may
      // first be used when messages already wait.
      const size_t arrivals_in_ten = dice_.below(11);
      any_source_ = dice_.below(6), any_tag_ = dice_.below(6);
      for (size_t steps = dice_.size(600); steps > 0; steps--) {
        dice_.below(10) < arrivals_in_ten ? arrive() : receive();
        if (dice_.one_in(10)) probe(wanted());
        if (dice_.one_in(20)) cancel(receives_, posted_);
        if (dice_.one_in(20)) cancel(messages_, unexpected_);
        seen.deepest = std::max({seen.deepest, receives_.size(), messages_.size()});
      }
      compare_contents();
    }
  }

 private:
  Envelope sent() {
    return {static_cast<uint32_t>(dice_.below(contexts_)),
            static_cast<int32_t>(dice_.below(ranks_)),
            static_cast<int32_t>(dice_.below(tags_) * tag_step_)};
  }

  Envelope wanted() {
    Envelope envelope = sent();
    if (dice_.one_in(any_source_)) envelope.source = kAny;
    if (dice_.one_in(any_tag_)) envelope.tag = kAny;
    return envelope;
  }

  void arrive() {
    const Envelope envelope = sent();
    const auto oldest = std::ranges::find_if(
        receives_, [&](const Request& it) { return matches(it.envelope, envelope); });
    const Request* taken = posted_.take(envelope);
    if (oldest == receives_.end()) {
      CHECK(!taken);
      messages_.emplace_back().envelope = envelope;
      return unexpected_.add(messages_.back());
    }
    CHECK(taken == &*oldest && !taken->posted);
    seen.expected++;
    seen.wildcards += taken->envelope != envelope;
    receives_.erase(oldest);
  }

  std::list<Message>::iterator probe(const Envelope& envelope) {
    const auto oldest = std::ranges::find_if(
        messages_, [&](const Message& it) { return matches(envelope, it.envelope); });
    CHECK(unexpected_.find(envelope) == (oldest == messages_.end() ? nullptr : &*oldest));
    return oldest;
  }

  void receive() {
    const Envelope envelope = wanted();
    if (const auto message = probe(envelope); message != messages_.end()) {
      unexpected_.remove(*message);
      messages_.erase(message);
      seen.unexpected++;
      return;
    }
    receives_.emplace_back().envelope = envelope;
    posted_.add(receives_.back());
    CHECK(receives_.back().posted);
  }

  void cancel(auto& model, auto& queue) {
    if (model.empty()) return;
    const auto item = std::next(model.begin(), dice_.below(model.size()));
    queue.remove(*item);
    model.erase(item);
    seen.cancelled++;
  }

  void compare_contents() {
    const auto address = [](const auto& item) { return &item; };
    CHECK(std::ranges::equal(unexpected_.all(), messages_, {}, {}, address));
    const auto posted = posted_.all();
    CHECK(posted.size() == receives_.size());
    for (const Request& receive : receives_) CHECK(std::ranges::count(posted, &receive) == 1);
  }

  Dice& dice_;
  const size_t contexts_ = dice_.size(3), ranks_ = dice_.size(8), tags_ = dice_.size(100);
  const size_t tag_step_ = size_t{1} << dice_.below(24);
  size_t any_source_ = 0, any_tag_ = 0;  // one in so many receives; zero for none

  std::list<Request> receives_;
  std::list<Message> messages_;
  PostedReceives posted_;
  UnexpectedMessages unexpected_;
};

// AddressSanitizer objects if a buffer that is used again is too small.
void reuse_buffers(Dice& dice) {
  Spares spares;
  for (int round = 0; round < 20; round++) {
    const size_t bytes = dice.size(1 << 17);
    auto buffer = spares.take(bytes);
    buffer[0] = buffer[bytes - 1] = std::byte{1};
    spares.give(std::move(buffer), bytes);
  }
}

}  // namespace

int main(int argc, char** argv) {
  for_each_seed(argc, argv, [](Dice& dice) {
    Trial(dice).run();
    reuse_buffers(dice);
  });
  std::printf(R"({"expected":%zu,"unexpected":%zu,"wildcards":%zu,"cancelled":%zu,"deepest":%zu})",
              seen.expected, seen.unexpected, seen.wildcards, seen.cancelled, seen.deepest);
}

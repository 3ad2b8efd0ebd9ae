#include "engine/rma/client.h"

namespace smc::window {
namespace {

using Kind = Command::Kind;

std::byte* extend(Bytes& bytes, size_t more) {
  const size_t size = bytes.size();
  bytes.resize(size + round_up(more, kCommandAlignment));
  return bytes.data() + size;
}

}  // namespace

Client::Borrowed::Borrowed(const Data& given) : data(given) {
  if (!given.layout) return;
  layout = std::make_unique<Layout>(*given.layout);
  data.layout = layout.get();
}

void Client::put(int32_t target, const Data& place, const Data& from, Completion* completion) {
  if (place.bytes <= tuning_.rma_copy_limit)
    return send_if_full(add(target, {Kind::kPut}, place, from));
  send_with_large(add(target, {Kind::kLargePut}, place, {}), Kind::kLargePut, from, completion);
}

void Client::get(int32_t target, const Data& place, const Data& into, Completion* completion) {
  if (place.bytes <= tuning_.rma_copy_limit)
    return expect(add(target, {Kind::kGet}, place, {}), into, completion);
  send_with_large(add(target, {Kind::kLargeGet}, place, {}), Kind::kLargeGet, into, completion);
}

void Client::update(int32_t target, const Data& place, Update update, const Data& operand,
                    const Data& before, Completion* completion) {
  const Kind kind = before.bytes > 0 ? Kind::kFetchingUpdate : Kind::kUpdate;
  // Each part repeats the layout, which must stay small beside the data.
  uint64_t part_bytes = round_up(tuning_.rma_update_size, kStretchBytes);
  if (place.layout && place.bytes > part_bytes) {
    words_.clear();
    encode(*place.layout, words_);
    part_bytes *= 1 + 4 * words_.size() * sizeof(int64_t) / part_bytes;
  }
  for (uint64_t at = 0; at < place.bytes; at += part_bytes) {
    const uint64_t bytes = std::min(part_bytes, place.bytes - at);
    Batch& batch = add(target, {kind, update}, place.slice(at, bytes),
                       operand.slice(at, update.operand_bytes(bytes)));
    before.bytes > 0 ? expect(batch, before.slice(at, bytes), completion) : send_if_full(batch);
  }
}

bool Client::lock(int32_t target, bool exclusive) {
  uint8_t was_free = false;
  expect(add(target, {exclusive ? Kind::kLockExclusive : Kind::kLockShared}, {}, {}),
         Data::contiguous(&was_free, 1), nullptr);
  flush(target, Until::kBuffersFree);
  return was_free;
}

// Batches are carried out in order, but large data moves at its own pace.
void Client::unlock(int32_t target) {
  wait_for(target, [](const Batch& batch) { return batch.large.data.bytes > 0; });
  add(target, {Kind::kUnlock}, {}, {});
}

void Client::flush(int32_t target, Until until) {
  const auto filter = [&](const Batch& it) { return until == Until::kCarriedOut || it.borrows(); };
  const auto send_to = [&](int32_t one) {
    if (open_[one] && filter(*open_[one])) send(*open_[one]);
  };
  if (target == kAny) {
    std::ranges::for_each(opened_targets_, send_to);
  } else {
    send_to(target);
  }
  wait_for(target, filter);
}

// Other threads may send more meanwhile, which is not waited for.
template <class Filter>
void Client::wait_for(int32_t target, Filter filter) {
  const auto awaited = [&, end = batches_sent_](const Batch* it) {
    return it->serial < end && (target == kAny || it->target == target) && filter(*it);
  };
  channel_.engine.waiter.wait([&] { return std::ranges::none_of(sent_, awaited); }, {});
}

void Client::run() {
  for (int32_t target : opened_targets_) {
    if (open_[target]) send(*open_[target]);
  }
  opened_targets_.clear();
}

Client::Batch& Client::open(int32_t target) {
  channel_.engine.waiter.wait(
      [&] { return open_[target] || std::ssize(sent_) < tuning_.rma_batches; }, {});
  if (open_[target]) return *open_[target];
  if (spare_.empty()) spare_.push_back(&batches_.make());
  Batch& batch = *spare_.back();
  spare_.pop_back();
  batch.client = this;
  batch.target = target;
  batch.fetched_bytes = 0;
  batch.messages_left = 1;  // the extra one keeps it until all of them have started
  new (extend(batch.commands, sizeof(BatchHeader))) BatchHeader{tag::answer(batches_.id(batch))};
  opened_targets_.push_back(target);
  tasks_.schedule(*this);
  return *(open_[target] = &batch);
}

Client::Batch& Client::add(int32_t target, Command command, const Data& place,
                           const Data& payload) {
  Batch& batch = open(target);
  words_.clear();
  if (place.layout) encode(*place.layout, words_);
  command.layout_words = words_.size();
  command.base = reinterpret_cast<int64_t>(place.base);
  command.bytes = place.bytes;
  command.skip = place.skip;
  for (const Data& part :
       {Data::contiguous(&command, sizeof command),
        Data::contiguous(words_.data(), words_.size() * sizeof(int64_t)), payload}) {
    if (part.bytes > 0) part.pack(0, part.bytes, extend(batch.commands, part.bytes));
  }
  return batch;
}

void Client::expect(Batch& batch, const Data& result, Completion* completion) {
  batch.results.emplace_back(result);
  batch.fetched_bytes += result.bytes;
  if (completion) batch.completions.emplace_back(completion)->batches++;
  send_if_full(batch);
}

void Client::send_if_full(Batch& batch) {
  if (std::max(batch.commands.size(), batch.fetched_bytes) >= tuning_.rma_batch_size) send(batch);
}

// The command leaves first, so that the data finds its receive posted.
void Client::send_with_large(Batch& batch, Kind kind, const Data& data, Completion* completion) {
  batch.large = Borrowed(data);
  if (completion) batch.completions.emplace_back(completion)->batches++;
  Request& message = message_of(batch, batch.large_message);
  send(batch);
  if (kind == Kind::kLargePut) {
    channel_.send(message, batch.large.data, batch.target, tag::kLargePut);
  } else {
    channel_.receive(message, batch.large.data, batch.target, tag::kLargeGet);
  }
}

void Client::send(Batch& batch) {
  open_[batch.target] = nullptr;
  batch.serial = batches_sent_++;
  sent_.push_back(&batch);
  batch.answer.resize(sizeof(AnswerHeader) + batch.fetched_bytes);
  channel_.send(message_of(batch, batch.commands_message), data_of(batch.commands), batch.target,
                tag::kBatch);
  channel_.receive(message_of(batch, batch.answer_message), data_of(batch.answer), batch.target,
                   tag::answer(batches_.id(batch)));
  end_message(batch);
}

Request& Client::message_of(Batch& batch, Request& message) {
  batch.messages_left++;
  message = {};
  message.owner = &batch;
  message.on_done = [](Request& done) {
    Batch& owner = *static_cast<Batch*>(done.owner);
    owner.client->end_message(owner);
  };
  return message;
}

void Client::end_message(Batch& batch) {
  if (--batch.messages_left > 0) return;
  const ByteRange refused = reinterpret_cast<AnswerHeader*>(batch.answer.data())->refused;
  if (refused.first != refused.end && !refusal) refusal = {batch.target, refused};
  const std::byte* fetched = batch.answer.data() + sizeof(AnswerHeader);
  for (const Borrowed& result : batch.results) {
    result.data.unpack(0, result.data.bytes, fetched);
    fetched += result.data.bytes;
  }
  for (Completion* completion : batch.completions)
    completion->count_down(channel_.engine.transport);

  batch.results.clear();
  batch.completions.clear();
  batch.large = Borrowed();
  recycle(batch.commands);
  recycle(batch.answer);
  std::erase(sent_, &batch);
  spare_.push_back(&batch);
}

}  // namespace smc::window

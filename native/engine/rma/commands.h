// The messages by which a rank uses memory that it cannot reach.
//
// An origin collects commands for a target and sends them as one batch. The target carries them out
// in turn, and sends one answer with all that they fetched. Large data travels in a message of its
// own, straight between the program's buffer and the window, and so by the device's RDMA if any.
#pragma once

#include "engine/engine.h"
#include "engine/rma/memory.h"
#include "engine/rma/update.h"

namespace smc::window {

using Bytes = std::vector<std::byte>;

// Each part of a batch is padded to this, so that kernels can read operands where they lie.
constexpr size_t kCommandAlignment = 16;

struct alignas(kCommandAlignment) BatchHeader {
  int64_t answer_tag, unused = 0;
};

// Followed by the target's layout, if any, and then by the data of a kPut or a kUpdate.
struct alignas(kCommandAlignment) Command {
  enum class Kind : uint8_t {
    kPut,
    kGet,
    kLargePut,  // these two end their batch
    kLargeGet,
    kUpdate,
    kFetchingUpdate,
    kLockShared,  // these two fetch one byte: whether the lock was free
    kLockExclusive,
    kUnlock,
  };

  Kind kind;
  Update update{};
  uint32_t layout_words = 0;
  // As in Data.
  int64_t base = 0;
  uint64_t bytes = 0, skip = 0;
};

// Followed by what the commands fetched.
struct AnswerHeader {
  ByteRange refused{0, 0};  // of a command for memory that the window doesn't hold
};

// Windows use the context of collectives, whose own tags are never negative.
namespace tag {
constexpr int32_t kBatch = -2, kLargePut = -3, kLargeGet = -4, kPosted = -5, kCompleted = -6;
constexpr int32_t admitted(int32_t target) { return -16 - 2 * target; }
constexpr int32_t answer(uint32_t batch) { return -17 - 2 * batch; }
}  // namespace tag

// A window's messages.
struct Channel {
  void send(Request& request, const Data& data, int32_t rank, int32_t tag) const {
    ranks.prepare_send(request, data, rank, tag);
    request.envelope.context++;
    engine.transport.send(request, SendMode::kStandard);
  }

  void receive(Request& request, const Data& data, int32_t rank, int32_t tag) const {
    ranks.prepare_receive(request, data, rank, tag);
    request.envelope.context++;
    engine.transport.receive(request);
  }

  Engine& engine;
  Communicator& ranks;
};

inline Data data_of(const Bytes& bytes) { return Data::contiguous(bytes.data(), bytes.size()); }

// Empties a buffer for its next use, and keeps its memory unless that is much.
inline void recycle(Bytes& bytes) {
  if (bytes.capacity() > 64 << 10) bytes = Bytes();
  bytes.clear();
}

// Appends the layout as words.
void encode(const Layout&, std::vector<int64_t>& words);
// Null if the words are no layout.
Layout::Shared decode(std::span<const int64_t> words);

}  // namespace smc::window

// One call of the TypeScript API as the engine runs it. The arguments have been checked in
// core/api.
#pragma once

#include <napi.h>

#include "engine/engine.h"

namespace smc::addon {

// The arguments of a call, read with no more Node-API calls than are needed.
class Arguments {
 public:
  Arguments(napi_env env, napi_callback_info info) : env(env) {
    size_t count = std::size(values_);
    napi_get_cb_info(env, info, &count, values_, nullptr, nullptr);
  }

  Napi::Value operator[](int index) const { return {env, values_[index]}; }

  int32_t integer(int index) const {
    int32_t value = 0;
    napi_get_value_int32(env, values_[index], &value);
    return value;
  }

  const Napi::Env env;

 private:
  napi_value values_[9];
};

// A typed array, a strided view of one, or nothing. JavaScript keeps it alive while it is in use.
struct Memory {
  explicit Memory(Napi::Value);

  Data data() const { return Data::of(start, count, *element); }
  uint64_t span() const { return count * element->extent(); }

  std::byte* start = nullptr;
  int64_t count = 0;
  const Layout* element;
  Scalar scalar = Scalar::kUint8;
};

Napi::Value as_array(Napi::Env, std::span<const int32_t>);
Napi::Value as_buffer(Napi::Env, const control::Reply&);

// To the Checker, which there must be.
void announce_array_kinds();

class Operation {
 public:
  // The peer and tag are arguments 2 and 3.
  void send(Communicator&, const Memory&, const Arguments&, SendMode);
  // (buffer, peer, tag), from argument `first`.
  void receive(Communicator&, const Arguments&, int first);
  // A receive that takes a message of any size: in its buffer if that has room, else in `overflow`.
  void receive_whole(Communicator&, const Arguments&, int first);
  // (operation, root, input, input counts, output, output counts, reduction), from argument 1.
  void collective(Communicator&, const Arguments&);

  // A control message that has a ticket, as a whole frame.
  void ask(Napi::Value frame);
  const control::Reply& reply() const { return question_->reply; }

  // Writes the fields of `status` in core/api/native.ts, and gives the overflow as a Buffer, if
  // any.
  napi_value report(Napi::Env, double* status);

  Request& request() { return collective_ ? collective_->request : *current_; }

  // Set before the start, for an operation that isn't waited for.
  void (*on_done)(Request&) = nullptr;
  uint32_t element_bytes = 0;  // of a message, for profilers

 private:
  void prepare(Request&);
  void choose_reduction(Napi::Value, const Memory&);

  Request message_;
  std::unique_ptr<Question> question_;
  Request* current_ = &message_;  // unless it is a collective
  std::optional<Collective> collective_;
  Reduction reduction_;
  Napi::FunctionReference user_function_;
  std::unique_ptr<std::byte[]> overflow_, input_copy_;
};

// While a user's reduction runs, the engine is in the middle of a step and takes no calls.
extern bool reducing;

}  // namespace smc::addon

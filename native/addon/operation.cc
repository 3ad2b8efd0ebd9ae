#include "addon/operation.h"

namespace smc::addon {
namespace {

struct ArrayKind {
  const char* name;
  Scalar scalar;
  Layout element;
};

// By napi_typedarray_type. The last is newer than the headers that this may be built with.
ArrayKind array_kinds[] = {
    {"Int8Array", Scalar::kInt8, Layout(1)},          {"Uint8Array", Scalar::kUint8, Layout(1)},
    {"Uint8ClampedArray", Scalar::kUint8, Layout(1)}, {"Int16Array", Scalar::kInt16, Layout(2)},
    {"Uint16Array", Scalar::kUint16, Layout(2)},      {"Int32Array", Scalar::kInt32, Layout(4)},
    {"Uint32Array", Scalar::kUint32, Layout(4)},      {"Float32Array", Scalar::kFloat, Layout(4)},
    {"Float64Array", Scalar::kDouble, Layout(8)},     {"BigInt64Array", Scalar::kInt64, Layout(8)},
    {"BigUint64Array", Scalar::kUint64, Layout(8)},   {"Float16Array", Scalar::kUint16, Layout(2)},
};
constexpr auto kFloat16 = static_cast<napi_typedarray_type>(std::size(array_kinds) - 1);

// `counts` is the number of equal blocks, or a list with the length of each.
Blocks blocks_of(const Memory& memory, Napi::Value counts) {
  int32_t equal;
  if (napi_get_value_int32(counts.Env(), counts, &equal) == napi_ok) {
    return equal == 0 ? Blocks()
                      : Blocks(memory.start, equal == 1 ? memory.count : memory.count / equal,
                               *memory.element);
  }
  const auto list = counts.As<Napi::Array>();
  const Block whole{memory.start, memory.count, memory.element};
  std::vector<Block> each(list.Length());
  int64_t at = 0;
  for (uint32_t i = 0; i < each.size(); i++) {
    each[i] = whole.elements(at, at + list.Get(i).As<Napi::Number>().Int64Value());
    at += each[i].count;
  }
  return Blocks(std::move(each));
}

}  // namespace

bool reducing = false;

// A Uint8Array is how JavaScript holds bytes, so it matches any type, as MPI_BYTE does.
void announce_array_kinds() {
  for (ArrayKind& kind : array_kinds) {
    const int scalar = kind.scalar == Scalar::kUint8 ? 0 : static_cast<int>(kind.scalar) + 1;
    kind.element.signature =
        checker->number({kind.name, scalar, uint64_t(kind.element.size()), {}});
  }
}

Memory::Memory(Napi::Value value) : element(&array_kinds[napi_uint8_array].element) {
  napi_typedarray_type type = kFloat16;  // some releases of Node have no number to give for it
  size_t length;
  void* data;
  if (napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr) ==
      napi_ok) {
    const ArrayKind& kind = array_kinds[std::min(type, kFloat16)];
    start = static_cast<std::byte*>(data);
    count = length;
    element = &kind.element;
    scalar = kind.scalar;
  } else if (value.IsObject()) {
    const auto view = value.As<Napi::Object>();
    const Memory array(view.Get("array"));
    start = array.start;
    count = 1;
    Layout* const layout = view.Get("layout").As<Napi::External<Layout>>().Data();
    layout->signature = array.element->signature;
    element = layout;
    if (static_cast<uint64_t>(element->end_byte()) > array.span()) {
      throw Napi::RangeError::New(value.Env(),
                                  "the array under a view has been detached or has shrunk");
    }
  }
}

Napi::Value as_array(Napi::Env env, std::span<const int32_t> numbers) {
  Napi::Array array = Napi::Array::New(env, numbers.size());
  for (uint32_t i = 0; i < numbers.size(); i++) array[i] = numbers[i];
  return array;
}

Napi::Value as_buffer(Napi::Env env, const control::Reply& reply) {
  const std::string bytes = control::encoded(reply);
  return Napi::Buffer<char>::Copy(env, bytes.data(), bytes.size());
}

void Operation::ask(Napi::Value frame) {
  const auto bytes = frame.As<Napi::Buffer<char>>();
  const std::string_view whole(bytes.Data(), bytes.Length());
  uint32_t length, kind;
  control::Reader{whole}(length, kind);
  question_ = std::make_unique<Question>();
  prepare(*(current_ = &question_->request));
  Engine::running->news.post(*question_, kind, std::string(whole.substr(whole.size() - length)));
}

void Operation::prepare(Request& request) {
  request.owner = this;
  request.on_done = on_done;
}

void Operation::send(Communicator& communicator, const Memory& memory, const Arguments& args,
                     SendMode mode) {
  element_bytes = memory.element->size();
  communicator.prepare_send(message_, memory.data(), args.integer(2), args.integer(3));
  prepare(message_);
  if (checker) [[unlikely]]
    checker->sends(message_, *memory.element);
  Engine::running->transport.send(message_, mode);
}

void Operation::receive(Communicator& communicator, const Arguments& args, int first) {
  const Memory memory(args[first]);
  element_bytes = memory.element->size();
  communicator.prepare_receive(message_, memory.data(), args.integer(first + 1),
                               args.integer(first + 2));
  prepare(message_);
  if (checker) [[unlikely]]
    checker->receives(message_, *memory.element);
  Engine::running->transport.receive(message_);
}

// Without the memory, the receive ends as truncated.
void Operation::receive_whole(Communicator& communicator, const Arguments& args, int first) {
  message_.make_room = [](Request& matched) {
    if (matched.size <= matched.data.bytes) return;
    auto& overflow = static_cast<Operation*>(matched.owner)->overflow_;
    overflow.reset(new (std::nothrow) std::byte[matched.size]);
    if (overflow) matched.data = Data::contiguous(overflow.get(), matched.size);
  };
  receive(communicator, args, first);
}

void Operation::collective(Communicator& communicator, const Arguments& args) {
  Memory input(args[3]);
  const Memory output(args[5]);
  CollectiveCall call{.operation = static_cast<smc::Operation>(args.integer(1)),
                      .root = args.integer(2)};
  const bool overlap = std::max(input.start, output.start) <
                       std::min(input.start + input.span(), output.start + output.span());
  const bool reduces = !args[7].IsUndefined();
  call.in_place = overlap && reduces && input.start == output.start &&
                  call.operation != smc::Operation::kReduceScatter;
  if (overlap && !call.in_place) {
    input_copy_.reset(new std::byte[input.span()]);
    input.start =
        static_cast<std::byte*>(std::memcpy(input_copy_.get(), input.start, input.span()));
  }
  if (!call.in_place) call.input = blocks_of(input, args[4]);
  call.output = blocks_of(output, args[6]);
  if (reduces) {
    choose_reduction(args[7], input);
    call.reduction = &reduction_;
  }
  prepare(collective_.emplace(communicator, std::move(call)).request);
  Runner& runner = Engine::running->runner;
  on_done ? runner.start_aside(*collective_) : runner.start(*collective_);
  if (checker) [[unlikely]]
    checker->holds(*collective_);
}

// An operator's number, or { apply(left, right), commutative }, whose `apply` never throws.
void Operation::choose_reduction(Napi::Value chosen, const Memory& input) {
  int32_t number;
  if (napi_get_value_int32(chosen.Env(), chosen, &number) == napi_ok) {
    reduction_.kernel = find_kernel(static_cast<Operator>(number), input.scalar);
    return;
  }
  const auto user = chosen.As<Napi::Object>();
  user_function_ = Napi::Persistent(user.Get("apply").As<Napi::Function>());
  reduction_.commutative = user.Get("commutative").ToBoolean();
  // The function works on copies, which it may keep without reaching the engine's memory.
  reduction_.user = [this, element_bytes = input.element->size()](const std::byte* left,
                                                                  std::byte* right, int64_t count) {
    const Napi::Env env = user_function_.Env();
    const Napi::HandleScope scope(env);
    const size_t bytes = count * element_bytes;
    auto first = Napi::ArrayBuffer::New(env, bytes), second = Napi::ArrayBuffer::New(env, bytes);
    std::memcpy(first.Data(), left, bytes);
    std::memcpy(second.Data(), right, bytes);
    reducing = true;
    user_function_.Call({first, second});
    reducing = false;
    std::memcpy(right, second.Data(), bytes);
  };
}

napi_value Operation::report(Napi::Env env, double* status) {
  const Request& done = request();
  if (checker) [[unlikely]]
    checker->ends(done);
  status[0] = static_cast<int>(done.outcome);
  status[1] = done.envelope.source;
  status[2] = done.envelope.tag;
  status[3] = done.size;
  status[4] = done.data.bytes;
  status[5] = done.peer;
  if (!overflow_) return question_ ? as_buffer(env, reply()) : napi_value{};
  // A small one is cheaper to copy than to hand over with a finalizer.
  if (done.size <= 64 << 10) return Napi::Buffer<std::byte>::Copy(env, overflow_.get(), done.size);
  return Napi::Buffer<std::byte>::New(env, overflow_.release(), done.size,
                                      [](Napi::Env, std::byte* it) { delete[] it; });
}

}  // namespace smc::addon

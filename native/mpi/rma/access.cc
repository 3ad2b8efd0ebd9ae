// Put, get, the accumulates and the atomic operations, with their request forms.
#include "generated/mpi_calls.h"
#include "mpi/collective/op.h"
#include "mpi/datatype/buffer.h"
#include "mpi/p2p/pending.h"
#include "mpi/rma/win.h"

namespace smc::mpi {
namespace {

using window::Completion;
using window::Update;

// The arguments that every operation has for its other end.
struct TargetArguments {
  int rank;
  Count displacement, count;
  Datatype& type;

  [[gnu::always_inline]] window::Target target() const {
    Count bytes;
    if (!type.committed || __builtin_mul_overflow(count, type.size(), &bytes)) [[unlikely]]
      refuse_buffer(nullptr, count, type, {"target_disp", "target_count", "target_datatype"});
    return {rank, displacement, Data::of(nullptr, count, type.layout())};
  }

  // The usual case: both ends are one run of the same elements.
  bool mirrors(const Buffer& origin) const {
    return rank != MPI_PROC_NULL && &type == &origin.type && count == origin.count &&
           !origin.data.layout && origin.data.base == origin.base;
  }
};

class RequestTask final : public Task {
 public:
  Request& request() override { return completion.request; }
  void start() override { completion.count_down(engine().transport); }

  Completion completion;
};

template <class Operation>
MPI_Request with_request(Win& win, Operation operation) {
  auto task = std::make_unique<RequestTask>();
  operation(&task->completion);
  window::Window::complete_gets();  // on a mapped part, the request is complete already
  return Pending::launch(std::move(task), Ref<Object>(win));
}

void require_same_elements(const Datatype& type, const char* name, const Datatype& target) {
  if (type.made_of() == target.made_of()) return;
  if (!type.made_of()) fail(MPI_ERR_TYPE, "%s mixes several predefined datatypes", name);
  // Synonyms such as MPI_INT and MPI_INT32_T are let through.
  if (type.made_of()->scalar == target.made_of()->scalar) return;
  fail(MPI_ERR_TYPE, "%s is made of %s, but target_datatype is made of %s", name,
       type.made_of()->name, target.made_of()->name);
}

Update update_for(const Op& op, const Datatype& target) {
  if (op.handle() == MPI_REPLACE) return {Update::Kind::kReplace};
  if (op.handle() == MPI_NO_OP || target.size() == 0) return {Update::Kind::kRead};
  if (!target.made_of()) fail(MPI_ERR_TYPE, "target_datatype mixes several predefined datatypes");
  op.kernel_for(*target.made_of());
  return Update::combining(op.built_in(), target.made_of()->scalar);
}

void put_to(const Buffer& origin, const TargetArguments& where, Win& win, Completion* completion) {
  if (where.rank != MPI_PROC_NULL) win.window->put(origin.data, where.target(), completion);
}

void get_from(const Buffer& origin, const TargetArguments& where, Win& win,
              Completion* completion) {
  if (where.rank != MPI_PROC_NULL) win.window->get(origin.data, where.target(), completion);
}

// MPI_NO_OP has no origin, and a plain accumulate has no result.
void update_at(const Buffer* origin, const Buffer* result, const TargetArguments& where,
               const Op& op, Win& win, Completion* completion) {
  if (where.rank == MPI_PROC_NULL) return;
  const window::Target target = where.target();
  const Data operand = origin ? origin->data : Data{};
  const Update update = target.shape.bytes > 0 ? update_for(op, where.type) : Update{};
  if (update.kind == Update::Kind::kCombine && target.shape.bytes > 0 && operand.bytes > 0)
    require_same_elements(origin->type, "origin_datatype", where.type);
  win.window->update(update, operand, result ? &result->data : nullptr, target, completion);
}

void accumulate_at(const Buffer& origin, const TargetArguments& where, const Op& op, Win& win,
                   Completion* completion) {
  if (op.handle() == MPI_NO_OP)
    fail(MPI_ERR_OP, "op is MPI_NO_OP, which needs a call that fetches");
  update_at(&origin, nullptr, where, op, win, completion);
}

void fetch_at(const Side& origin, const Buffer& result, const TargetArguments& where, const Op& op,
              Win& win, Completion* completion) {
  if (op.handle() == MPI_NO_OP) return update_at(nullptr, &result, where, op, win, completion);
  const Buffer checked = checked_buffer(origin.base, origin.count, origin.type, origin.names);
  update_at(&checked, &result, where, op, win, completion);
}

const Predefined& predefined_only(const Datatype& type) {
  if (!type.predefined_row) fail(MPI_ERR_TYPE, "datatype is derived, but it must be predefined");
  return *type.predefined_row;
}

}  // namespace

void calls::put(const Buffer& origin, int rank, Count at, Count count, Datatype& type, Win& win) {
  const TargetArguments where{rank, at, count, type};
  if (where.mirrors(origin) && win.window->put_now(origin.base, origin.data.bytes, rank, at))
    return;
  put_to(origin, where, win, nullptr);
}

void calls::get(const Buffer& origin, int rank, Count at, Count count, Datatype& type, Win& win) {
  const TargetArguments where{rank, at, count, type};
  if (where.mirrors(origin) && win.window->get_now(origin.base, origin.data.bytes, rank, at))
    return;
  get_from(origin, where, win, nullptr);
}

void calls::accumulate(const Buffer& origin, int rank, Count at, Count count, Datatype& type,
                       Op& op, Win& win) {
  accumulate_at(origin, {rank, at, count, type}, op, win, nullptr);
}

void calls::get_accumulate(const Side& origin, const Buffer& result, int rank, Count at,
                           Count count, Datatype& type, Op& op, Win& win) {
  fetch_at(origin, result, {rank, at, count, type}, op, win, nullptr);
}

void calls::rput(const Buffer& origin, int rank, Count at, Count count, Datatype& type, Win& win,
                 MPI_Request& request) {
  const TargetArguments where{rank, at, count, type};
  request = with_request(win, [&](Completion* it) { put_to(origin, where, win, it); });
}

void calls::rget(const Buffer& origin, int rank, Count at, Count count, Datatype& type, Win& win,
                 MPI_Request& request) {
  const TargetArguments where{rank, at, count, type};
  request = with_request(win, [&](Completion* it) { get_from(origin, where, win, it); });
}

void calls::raccumulate(const Buffer& origin, int rank, Count at, Count count, Datatype& type,
                        Op& op, Win& win, MPI_Request& request) {
  const TargetArguments where{rank, at, count, type};
  request = with_request(win, [&](Completion* it) { accumulate_at(origin, where, op, win, it); });
}

void calls::rget_accumulate(const Side& origin, const Buffer& result, int rank, Count at,
                            Count count, Datatype& type, Op& op, Win& win, MPI_Request& request) {
  const TargetArguments where{rank, at, count, type};
  request =
      with_request(win, [&](Completion* it) { fetch_at(origin, result, where, op, win, it); });
}

void calls::fetch_and_op(const void* origin, void* result, Datatype& type, int rank, Count at,
                         Op& op, Win& win) {
  if (rank == MPI_PROC_NULL) return;
  predefined_only(type);
  const auto one = [&](const void* base, const char* name) {
    return Data::of(&required(static_cast<const char*>(base), name), 1, type.layout());
  };
  const Data operand = op.handle() == MPI_NO_OP ? Data{} : one(origin, "origin_addr");
  const Data before = one(result, "result_addr");
  win.window->update(update_for(op, type), operand, &before,
                     TargetArguments{rank, at, 1, type}.target());
}

void calls::compare_and_swap(const void* origin, const void* compare, void* result, Datatype& type,
                             int rank, Count at, Win& win) {
  const Predefined& row = predefined_only(type);
  if (row.family != Family::kInteger && row.family != Family::kLogical &&
      row.family != Family::kByte) {
    fail(MPI_ERR_TYPE, "datatype is %s, but it must be an integer, logical or byte type", row.name);
  }
  if (rank == MPI_PROC_NULL) return;
  win.window->compare_and_swap(&required(static_cast<const char*>(origin), "origin_addr"),
                               &required(static_cast<const char*>(compare), "compare_addr"),
                               &required(static_cast<char*>(result), "result_addr"),
                               TargetArguments{rank, at, 1, type}.target());
}

}  // namespace smc::mpi

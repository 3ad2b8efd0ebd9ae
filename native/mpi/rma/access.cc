// Put, get, the accumulates and the atomic operations, with their request forms.
#include "generated/mpi_calls.h"
#include "mpi/collective/op.h"
#include "mpi/datatype/buffer.h"
#include "mpi/p2p/pending.h"
#include "mpi/rma/win.h"

namespace smc::mpi {
namespace {

using window::Ticket;
using window::Update;

// The arguments that every operation has for its other end.
struct Aim {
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

class Ticketed final : public Task {
 public:
  Request& request() override { return ticket.request; }
  void start() override { ticket.punch(engine().transport); }

  Ticket ticket;
};

template <class Operation>
MPI_Request with_request(Win& win, Operation operation) {
  auto task = std::make_unique<Ticketed>();
  operation(&task->ticket);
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
  if (op.handle() == MPI_REPLACE) return {Update::Verb::kReplace};
  if (op.handle() == MPI_NO_OP || target.size() == 0) return {Update::Verb::kRead};
  if (!target.made_of()) fail(MPI_ERR_TYPE, "target_datatype mixes several predefined datatypes");
  op.kernel_for(*target.made_of());
  return Update::combining(op.built_in(), target.made_of()->scalar);
}

void put_to(const Buffer& origin, const Aim& aim, Win& win, Ticket* ticket) {
  if (aim.rank != MPI_PROC_NULL) win.window->put(origin.data, aim.target(), ticket);
}

void get_from(const Buffer& origin, const Aim& aim, Win& win, Ticket* ticket) {
  if (aim.rank != MPI_PROC_NULL) win.window->get(origin.data, aim.target(), ticket);
}

// MPI_NO_OP has no origin, and a plain accumulate has no result.
void update_at(const Buffer* origin, const Buffer* result, const Aim& aim, const Op& op, Win& win,
               Ticket* ticket) {
  if (aim.rank == MPI_PROC_NULL) return;
  const window::Target target = aim.target();
  const Data operand = origin ? origin->data : Data{};
  const Update update = target.shape.bytes > 0 ? update_for(op, aim.type) : Update{};
  if (update.verb == Update::Verb::kCombine && target.shape.bytes > 0 && operand.bytes > 0)
    require_same_elements(origin->type, "origin_datatype", aim.type);
  win.window->update(update, operand, result ? &result->data : nullptr, target, ticket);
}

void accumulate_at(const Buffer& origin, const Aim& aim, const Op& op, Win& win, Ticket* ticket) {
  if (op.handle() == MPI_NO_OP)
    fail(MPI_ERR_OP, "op is MPI_NO_OP, which needs a call that fetches");
  update_at(&origin, nullptr, aim, op, win, ticket);
}

void fetch_at(const Side& origin, const Buffer& result, const Aim& aim, const Op& op, Win& win,
              Ticket* ticket) {
  if (op.handle() == MPI_NO_OP) return update_at(nullptr, &result, aim, op, win, ticket);
  const Buffer checked = checked_buffer(origin.base, origin.count, origin.type, origin.names);
  update_at(&checked, &result, aim, op, win, ticket);
}

const Predefined& predefined_only(const Datatype& type) {
  if (!type.predefined_row) fail(MPI_ERR_TYPE, "datatype is derived, but it must be predefined");
  return *type.predefined_row;
}

}  // namespace

void calls::put(const Buffer& origin, int rank, Count at, Count count, Datatype& type, Win& win) {
  const Aim aim{rank, at, count, type};
  if (aim.mirrors(origin) && win.window->put_now(origin.base, origin.data.bytes, rank, at)) return;
  put_to(origin, aim, win, nullptr);
}

void calls::get(const Buffer& origin, int rank, Count at, Count count, Datatype& type, Win& win) {
  const Aim aim{rank, at, count, type};
  if (aim.mirrors(origin) && win.window->get_now(origin.base, origin.data.bytes, rank, at)) return;
  get_from(origin, aim, win, nullptr);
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
  const Aim aim{rank, at, count, type};
  request = with_request(win, [&](Ticket* it) { put_to(origin, aim, win, it); });
}

void calls::rget(const Buffer& origin, int rank, Count at, Count count, Datatype& type, Win& win,
                 MPI_Request& request) {
  const Aim aim{rank, at, count, type};
  request = with_request(win, [&](Ticket* it) { get_from(origin, aim, win, it); });
}

void calls::raccumulate(const Buffer& origin, int rank, Count at, Count count, Datatype& type,
                        Op& op, Win& win, MPI_Request& request) {
  const Aim aim{rank, at, count, type};
  request = with_request(win, [&](Ticket* it) { accumulate_at(origin, aim, op, win, it); });
}

void calls::rget_accumulate(const Side& origin, const Buffer& result, int rank, Count at,
                            Count count, Datatype& type, Op& op, Win& win, MPI_Request& request) {
  const Aim aim{rank, at, count, type};
  request = with_request(win, [&](Ticket* it) { fetch_at(origin, result, aim, op, win, it); });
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
  win.window->update(update_for(op, type), operand, &before, Aim{rank, at, 1, type}.target());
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
                               Aim{rank, at, 1, type}.target());
}

}  // namespace smc::mpi

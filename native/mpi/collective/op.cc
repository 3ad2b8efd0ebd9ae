#include "mpi/collective/op.h"

#include "generated/mpi_calls.h"
#include "mpi/datatype/buffer.h"

namespace smc::mpi {
namespace {

constexpr unsigned bit(Family family) { return 1 << static_cast<int>(family); }

constexpr unsigned kOrdered = bit(Family::kInteger) | bit(Family::kReal);
constexpr unsigned kNumbers = kOrdered | bit(Family::kComplex);
constexpr unsigned kTruths = bit(Family::kInteger) | bit(Family::kLogical);
constexpr unsigned kBits = bit(Family::kInteger) | bit(Family::kByte);

constexpr Op::Row kRows[] = {
    {MPI_MAX, "MPI_MAX", Operator::kMax, kOrdered},
    {MPI_MIN, "MPI_MIN", Operator::kMin, kOrdered},
    {MPI_SUM, "MPI_SUM", Operator::kSum, kNumbers},
    {MPI_PROD, "MPI_PROD", Operator::kProd, kNumbers},
    {MPI_LAND, "MPI_LAND", Operator::kLand, kTruths},
    {MPI_LOR, "MPI_LOR", Operator::kLor, kTruths},
    // Beyond the standard, MPICH takes real numbers here, so its binaries may pass them.
    {MPI_LXOR, "MPI_LXOR", Operator::kLxor, kTruths | bit(Family::kReal)},
    {MPI_BAND, "MPI_BAND", Operator::kBand, kBits},
    {MPI_BOR, "MPI_BOR", Operator::kBor, kBits},
    {MPI_BXOR, "MPI_BXOR", Operator::kBxor, kBits},
    {MPI_MINLOC, "MPI_MINLOC", Operator::kMinloc, bit(Family::kPair)},
    {MPI_MAXLOC, "MPI_MAXLOC", Operator::kMaxloc, bit(Family::kPair)},
    // These two are for windows, and reduce nothing.
    {MPI_REPLACE, "MPI_REPLACE", {}, 0},
    {MPI_NO_OP, "MPI_NO_OP", {}, 0},
};

}  // namespace

void make_predefined_ops() {
  for (const Op::Row& row : kRows) new Op(row);
}

Kernel Op::kernel_for(const Predefined& type) const {
  if (!row_) fail(MPI_ERR_OP, "op is the program's own, but it must be predefined here");
  if (!(row_->families & bit(type.family)))
    fail(MPI_ERR_OP, "op is %s, which does not apply to %s", row_->name, type.name);
  return find_kernel(row_->op, type.scalar);
}

void Op::describe(Reduction& reduction, const Datatype& type) const {
  reduction.commutative = commutative;
  if (row_) {
    if (!type.predefined_row)
      fail(MPI_ERR_OP, "op is %s, which applies only to predefined datatypes", row_->name);
    reduction.kernel = kernel_for(*type.predefined_row);
    return;
  }
  reduction.user = [function = function_, &type](const std::byte* left, std::byte* right,
                                                 Count count) {
    uintptr_t theirs = function.conversions->their_handle(type.handle());
    const auto handle = reinterpret_cast<MPI_Datatype*>(&theirs);
    if (function.large) return function.large(const_cast<std::byte*>(left), right, &count, handle);
    for (Count done = 0; done < count; done += INT_MAX) {
      int some = std::min<Count>(count - done, INT_MAX);
      const Count offset = done * type.extent();
      callback_as<void(void*, void*, int*, MPI_Datatype*, void*)>(function.usual)(
          displaced(left, offset), displaced(right, offset), &some, handle, function.last_argument);
    }
  };
}

void calls::op_create(UserFunction function, bool commutative, MPI_Op& op) {
  if (!function.large) required(function.usual, "user_fn");
  op = make<Op>(function, commutative)->publish();
}

void calls::op_free(MPI_Op& op) { Op::get_own(op, "op").free(op); }
void calls::op_commutative(Op& op, int& commutative) { commutative = op.commutative; }

void calls::reduce_local(const Operands& operands, Op& op) {
  const auto& [in, out] = operands;
  checked_type(in.base, in.count, in.type, in.names);
  Reduction reduction;
  op.describe(reduction, checked_type(out.base, out.count, out.type, out.names));
  if (in.count == 0) return;
  std::byte* right = displaced(out.base, 0);
  if (reduction.kernel) return reduction.kernel(right, in.base, right, in.count);
  reduction.user(displaced(in.base, 0), right, in.count);
}

}  // namespace smc::mpi

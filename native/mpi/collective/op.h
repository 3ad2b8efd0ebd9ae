// Reduction operations.
#pragma once

#include "mpi/datatype/datatype.h"

namespace smc::mpi {

class Op : public Handled<Op> {
 public:
  static constexpr HandleKind kKind{MPI_OP_NULL, "MPI_OP_NULL", "operation", MPI_ERR_OP};

  struct Row {
    MPI_Op handle;
    const char* name;
    Operator op;
    unsigned families;  // a bit for each that it applies to
  };

  explicit Op(const Row& row) : Handled(row.handle), row_(&row) {}
  Op(UserFunction function, bool commutative) : commutative(commutative), function_(function) {}

  // The result outlives the operation, but not the datatype.
  void describe(Reduction&, const Datatype&) const;
  // Fails for the program's own operation, and for one that means nothing for the type.
  Kernel kernel_for(const Predefined&) const;
  // Only where `kernel_for` succeeds.
  Operator built_in() const { return row_->op; }
  void set_last_argument(void* argument) { function_.last_argument = argument; }

  const bool commutative = true;

 private:
  const Row* row_ = nullptr;
  UserFunction function_;
};

void make_predefined_ops();

}  // namespace smc::mpi

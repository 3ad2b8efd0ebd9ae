/* A program that includes this is built twice. With LARGE_COUNTS, the name of each function that
 * has a _c form stands for that form, and these types widen to suit. */
#pragma once

#include "common.h"

#ifdef LARGE_COUNTS
#include "large-forms.h" /* from the binding table: see functions.test.ts */
enum { kLarge = 1 };
typedef MPI_Count Count;
typedef MPI_Aint Displacement;
#else
enum { kLarge = 0 };
typedef int Count;
typedef int Displacement;
#endif

/* The result of a function whose last argument is a count to fill in. */
#define COUNT_FROM(function, ...)    \
  ({                                 \
    Count result_ = -12345;          \
    function(__VA_ARGS__, &result_); \
    result_;                         \
  })

static inline Count ints_in(const MPI_Status* status) {
  return COUNT_FROM(MPI_Get_count, status, MPI_INT);
}

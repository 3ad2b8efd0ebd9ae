/* Each constructor of datatypes, their bounds and contents, and packing. */
#include "counts.h"

#define COUNTS(...) ((Count[]){__VA_ARGS__})
#define BYTES(...) ((MPI_Aint[]){__VA_ARGS__})

static MPI_Datatype type;
static int numbers[32]; /* each is its index */

/* `type` has this extent in ints, and picks the ints at these indices. Frees it. */
#define PICKS(ints_of_extent, ...)                                                   \
  do {                                                                               \
    int packed[32];                                                                  \
    MPI_Aint lb, extent;                                                             \
    Count position = 0;                                                              \
    MPI_Type_commit(&type);                                                          \
    MPI_Type_get_extent(type, &lb, &extent);                                         \
    MPI_Pack(numbers, 1, type, packed, sizeof packed, &position, WORLD);             \
    CHECK(extent == 4 * ints_of_extent && position == sizeof((int[]){__VA_ARGS__})); \
    CHECK(COUNT_FROM(MPI_Type_size, type) == position);                              \
    HOLDS(packed, __VA_ARGS__);                                                      \
    MPI_Type_free(&type);                                                            \
    CHECK(type == MPI_DATATYPE_NULL);                                                \
  } while (0)

static void constructors(void) {
  MPI_Type_contiguous(3, MPI_INT, &type);
  PICKS(3, 0, 1, 2);
  MPI_Type_vector(3, 2, 4, MPI_INT, &type);
  PICKS(10, 0, 1, 4, 5, 8, 9);
  MPI_Type_create_hvector(3, 2, 12, MPI_INT, &type);
  PICKS(8, 0, 1, 3, 4, 6, 7);
  MPI_Type_indexed(2, COUNTS(1, 2), COUNTS(7, 3), MPI_INT, &type);
  PICKS(5, 7, 3, 4);
  MPI_Type_create_hindexed(2, COUNTS(1, 2), BYTES(20, 4), MPI_INT, &type);
  PICKS(5, 5, 1, 2);
  MPI_Type_create_indexed_block(3, 2, COUNTS(8, 0, 4), MPI_INT, &type);
  PICKS(10, 8, 9, 0, 1, 4, 5);
  MPI_Type_create_hindexed_block(3, 2, BYTES(24, 0, 12), MPI_INT, &type);
  PICKS(8, 6, 7, 0, 1, 3, 4);
  MPI_Type_create_struct(2, COUNTS(1, 3), BYTES(20, 0), (MPI_Datatype[]){MPI_2INT, MPI_INT}, &type);
  PICKS(7, 5, 6, 0, 1, 2);
  MPI_Type_create_subarray(2, COUNTS(4, 5), COUNTS(2, 3), COUNTS(1, 2), MPI_ORDER_C, MPI_INT,
                           &type);
  PICKS(20, 7, 8, 9, 12, 13, 14);
  MPI_Type_create_subarray(2, COUNTS(4, 5), COUNTS(2, 3), COUNTS(1, 2), MPI_ORDER_FORTRAN, MPI_INT,
                           &type);
  PICKS(20, 9, 10, 13, 14, 17, 18);
  MPI_Type_create_darray(
      4, 2, 2, COUNTS(4, 5), (int[]){MPI_DISTRIBUTE_BLOCK, MPI_DISTRIBUTE_CYCLIC},
      (int[]){MPI_DISTRIBUTE_DFLT_DARG, 2}, (int[]){2, 2}, MPI_ORDER_C, MPI_INT, &type);
  PICKS(20, 10, 11, 14, 15, 16, 19);
  MPI_Type_create_resized(MPI_2INT, -4, 24, &type);
  PICKS(6, 0, 1);
  MPI_Type_dup(MPI_2INT, &type);
  PICKS(2, 0, 1);
}

static void removed_constructors(void) {
  MPI_Type_hvector(3, 2, 12, MPI_INT, &type);
  PICKS(8, 0, 1, 3, 4, 6, 7);
  MPI_Type_hindexed(2, (int[]){1, 2}, BYTES(20, 4), MPI_INT, &type);
  PICKS(5, 5, 1, 2);
  MPI_Type_struct(2, (int[]){1, 3}, BYTES(20, 0), (MPI_Datatype[]){MPI_2INT, MPI_INT}, &type);
  PICKS(7, 5, 6, 0, 1, 2);
}

static void bounds(void) {
  MPI_Datatype inner;
  MPI_Aint lb, ub, extent;
  MPI_Count wide_lb, wide_extent, bytes;
  MPI_Type_indexed(2, COUNTS(1, 1), COUNTS(2, 5), MPI_INT, &inner);
  MPI_Type_create_resized(inner, -12, 100, &type);
  MPI_Type_get_extent(type, &lb, &extent), CHECK(lb == -12 && extent == 100);
  MPI_Type_get_true_extent(type, &lb, &extent), CHECK(lb == 8 && extent == 16);
  MPI_Type_get_extent_x(type, &wide_lb, &wide_extent), CHECK(wide_lb == -12 && wide_extent == 100);
  MPI_Type_get_true_extent_x(type, &wide_lb, &wide_extent),
      CHECK(wide_lb == 8 && wide_extent == 16);
  MPI_Type_lb(type, &lb), MPI_Type_ub(type, &ub), MPI_Type_extent(type, &extent);
  CHECK(lb == -12 && ub == 88 && extent == 100);
  MPI_Type_free(&type), MPI_Type_free(&inner);

  /* Only the _c form can take the larger count, or give either size. */
  const Count count = kLarge ? 1L << 33 : 1 << 30;
  MPI_Type_contiguous(count, MPI_DOUBLE, &type);
  MPI_Type_size_x(type, &bytes);
  CHECK(bytes == 8L * count && COUNT_FROM(MPI_Type_size, type) == (kLarge ? bytes : MPI_UNDEFINED));
  MPI_Type_free(&type);
}

/* The arguments come back as ints, or as large counts if the _c form took them. */
static void contents(void) {
  MPI_Count ints, addresses, large, types, counts[3];
  MPI_Datatype old;
  int integers[3];
  MPI_Type_vector(3, 2, 4, MPI_FLOAT, &type);
  CHECK(INT_FROM(MPI_Type_get_envelope_c, type, &ints, &addresses, &large, &types) ==
        MPI_COMBINER_VECTOR);
  CHECK(ints == (kLarge ? 0 : 3) && addresses == 0 && large == (kLarge ? 3 : 0) && types == 1);
  MPI_Type_get_contents_c(type, ints, 0, large, 1, integers, NULL, counts, &old);
  CHECK(old == MPI_FLOAT);
  if (kLarge) CHECK(counts[0] == 3 && counts[1] == 2 && counts[2] == 4);
  if (!kLarge) HOLDS(integers, 3, 2, 4);
  MPI_Type_free(&type);

  int sizes[3];
  MPI_Aint stride;
  MPI_Type_hvector(5, 6, 56, MPI_SHORT, &type);
  CHECK(INT_FROM(MPI_Type_get_envelope, type, &sizes[0], &sizes[1], &sizes[2]) ==
        MPI_COMBINER_HVECTOR);
  HOLDS(sizes, 2, 1, 1);
  MPI_Type_get_contents(type, 2, 1, 1, integers, &stride, &old);
  CHECK(integers[0] == 5 && integers[1] == 6 && stride == 56 && old == MPI_SHORT);
  MPI_Type_free(&type);
}

static void check_fortran_kind(int combiner, int bytes) {
  int unused;
  CHECK(INT_FROM(MPI_Type_get_envelope, type, &unused, &unused, &unused) == combiner);
  CHECK(COUNT_FROM(MPI_Type_size, type) == bytes);
}

static void fortran_kinds(void) {
  MPI_Type_create_f90_integer(4, &type), check_fortran_kind(MPI_COMBINER_F90_INTEGER, 2);
  MPI_Type_create_f90_integer(10, &type), check_fortran_kind(MPI_COMBINER_F90_INTEGER, 8);
  MPI_Type_create_f90_real(6, 30, &type), check_fortran_kind(MPI_COMBINER_F90_REAL, 4);
  MPI_Type_create_f90_real(6, 300, &type), check_fortran_kind(MPI_COMBINER_F90_REAL, 8);
  MPI_Type_create_f90_complex(15, MPI_UNDEFINED, &type);
  check_fortran_kind(MPI_COMBINER_F90_COMPLEX, 16);
  MPI_Type_match_size(MPI_TYPECLASS_REAL, 8, &type), CHECK(type == MPI_REAL8);
  MPI_Type_match_size(MPI_TYPECLASS_INTEGER, 2, &type), CHECK(type == MPI_INTEGER2);
}

static void packing(void) {
  int packed[8], back[4] = {-1, -1, -1, -1};
  Count position = 0;
  MPI_Type_vector(2, 1, 2, MPI_INT, &type);
  MPI_Type_commit(&type);
  CHECK(COUNT_FROM(MPI_Pack_size, 3, type, WORLD) == 24);
  MPI_Pack(numbers + 7, 3, MPI_INT, packed, sizeof packed, &position, WORLD);
  position = 4;
  MPI_Unpack(packed, 12, &position, back, 1, type, WORLD);
  CHECK(position == 12), HOLDS(back, 8, -1, 9, -1);
  MPI_Type_free(&type);
}

/* external32 is big-endian, and its long has 4 bytes. */
static void external_packing(void) {
  unsigned char bytes[8];
  long back[2];
  MPI_Aint needed, position = 0;
  MPI_Pack_external_size("external32", 2, MPI_LONG, &needed);
  MPI_Pack_external("external32", (long[]){0x01020304, -2}, 2, MPI_LONG, bytes, 8, &position);
  CHECK(needed == 8 && position == 8 && memcmp(bytes, "\1\2\3\4\377\377\377\376", 8) == 0);
  position = 0;
  MPI_Unpack_external("external32", bytes, 8, &position, back, 2, MPI_LONG);
  CHECK(position == 8 && back[0] == 0x01020304 && back[1] == -2);
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  for (int i = 0; i < 32; i++) numbers[i] = i;
  constructors();
  removed_constructors();
  bounds();
  contents();
  fortran_kinds();
  packing();
  external_packing();
  return MPI_Finalize();
}

/* Sums and products of 16-bit floats are the nearest to the exact result, with ties to even. */
#include <math.h>

#include "../check.h"

enum { kAll = 1 << 16 };
static int fraction_bits;

/* Of a magnitude. Infinity's bits give the power of two that follows the largest number. */
static double value_of(int bits) {
  const int exponent = bits >> fraction_bits, fraction = bits % (1 << fraction_bits);
  const int bias = (1 << (14 - fraction_bits)) - 1;
  return ldexp(fraction + (exponent ? 1 << fraction_bits : 0),
               (exponent ? exponent : 1) - bias - fraction_bits);
}

static double signed_value(int bits) { return (bits >> 15 ? -1 : 1) * value_of(bits & 0x7fff); }

static void check_format(MPI_Datatype type, int bits_of_fraction, MPI_Op op) {
  static uint16_t given[kAll], result[kAll];
  fraction_bits = bits_of_fraction;
  const int infinity = 0x7fff >> fraction_bits << fraction_bits;
  for (int i = 0; i < kAll; i++) given[i] = random(), result[i] = i;
  MPI_Reduce_local(given, result, kAll, type, op);
  for (int i = 0; i < kAll; i++) {
    const int a = given[i] & 0x7fff, b = i & 0x7fff, got = result[i] & 0x7fff;
    if (a >= infinity || b >= infinity) {
      CHECK(a > infinity || b > infinity ? got > infinity : got >= infinity);
      continue;
    }
    const double x = signed_value(given[i]), y = signed_value(i),
                 exact = op == MPI_SUM ? x + y : x * y;
    const double below = got > 0 ? (value_of(got - 1) + value_of(got)) / 2 : -1;
    const double above = got < infinity ? (value_of(got) + value_of(got + 1)) / 2 : INFINITY;
    CHECK(got <= infinity && !signbit(exact) == !(result[i] >> 15));
    CHECK(got % 2 ? below < fabs(exact) && fabs(exact) < above
                  : below <= fabs(exact) && fabs(exact) <= above);
  }
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  srandom(rank + 1);
  for (int product = 0; product < 2; product++) {
    check_format(MPIX_C_FLOAT16, 10, product ? MPI_PROD : MPI_SUM);
    check_format(MPIX_BFLOAT16, 7, product ? MPI_PROD : MPI_SUM);
  }
  return MPI_Finalize();
}

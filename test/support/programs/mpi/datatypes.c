/* Datatypes: seeded random nests against a plain list of offsets, then bounds, decoding and
 * external32. */
#include "../check.h"

enum { MOST = 4096, MIDDLE = 1 << 19 };

/* A datatype of ints, with the offset in bytes of each. */
typedef struct {
  MPI_Datatype type;
  int count;
  MPI_Aint offsets[MOST];
} Model;

static MPI_Aint extent_of(MPI_Datatype type) {
  MPI_Aint lb, extent;
  MPI_Type_get_extent(type, &lb, &extent);
  return extent;
}

static void append(Model* to, const Model* part, MPI_Aint offset, int length) {
  for (int i = 0; i < length * part->count; i++)
    to->offsets[to->count++] =
        offset + i / part->count * extent_of(part->type) + part->offsets[i % part->count];
}

static void wrap(Model* model) {
  static Model inner;
  inner = *model;
  model->count = 0;
  const MPI_Aint extent = extent_of(inner.type);
  const int blocks = 1 + rand() % 3, length = 1 + rand() % 2, stride = rand() % 7 - 3;
  const int lengths[] = {rand() % 3, 1, rand() % 3}, places[] = {rand() % 5, -rand() % 3, 6};
  const MPI_Aint bytes[] = {4 * places[0], 4 * places[1], 28};
  switch (rand() % 6) {
    case 0:
      MPI_Type_vector(blocks, length, stride, inner.type, &model->type);
      for (int i = 0; i < blocks; i++) append(model, &inner, i * stride * extent, length);
      break;
    case 1:
      MPI_Type_indexed(3, lengths, places, inner.type, &model->type);
      for (int i = 0; i < 3; i++) append(model, &inner, places[i] * extent, lengths[i]);
      break;
    case 2:
      MPI_Type_create_hindexed_block(blocks, length, bytes, inner.type, &model->type);
      for (int i = 0; i < blocks; i++) append(model, &inner, bytes[i], length);
      break;
    case 3:
      MPI_Type_create_struct(2, (int[]){length, 1}, bytes, (MPI_Datatype[]){inner.type, MPI_INT},
                             &model->type);
      append(model, &inner, bytes[0], length);
      model->offsets[model->count++] = bytes[1];
      break;
    case 4:
      MPI_Type_create_resized(inner.type, -4, 4 * stride, &model->type);
      append(model, &inner, 0, 1);
      break;
    default:
      MPI_Type_create_subarray(2, (int[]){3, 4}, (int[]){length, blocks}, (int[]){1, 1},
                               MPI_ORDER_C, inner.type, &model->type);
      for (int i = 0; i < length; i++) append(model, &inner, (4 * (1 + i) + 1) * extent, blocks);
  }
  if (inner.type != MPI_INT) MPI_Type_free(&inner.type);
}

static void random_nests(void) {
  static int memory[2 * MIDDLE], packed[2 * MOST];
  static Model model, twice;
  for (int i = 0; i < 2 * MIDDLE; i++) memory[i] = i;
  for (int trial = 0; trial < 500; trial++) {
    model = (Model){MPI_INT, 1};
    for (int depth = 1 + rand() % 4; depth > 0; depth--) wrap(&model);
    MPI_Type_commit(&model.type);
    twice.count = 0;
    append(&twice, &model, 0, 2);
    MPI_Status status;
    int elements;
    MPI_Sendrecv(memory + MIDDLE, 2, model.type, (rank + 1) % size, 0, packed, 2 * MOST, MPI_INT,
                 (rank + size - 1) % size, 0, MPI_COMM_WORLD, &status);
    MPI_Get_elements(&status, model.type, &elements);
    CHECK(elements == twice.count);
    for (int i = 0; i < twice.count; i++) CHECK(packed[i] == MIDDLE + twice.offsets[i] / 4);
    MPI_Type_free(&model.type);
  }
}

static void bounds_and_decoding(void) {
  MPI_Datatype padded, marked, parts[2] = {MPI_DOUBLE, MPI_CHAR};
  MPI_Aint lb, extent, addresses[2];
  int integers[3], counts[3], combiner, elements;
  MPI_Type_create_struct(2, (int[]){1, 3}, (MPI_Aint[]){0, 8}, parts, &padded);
  MPI_Type_get_true_extent(padded, &lb, &extent);
  CHECK(extent_of(padded) == 16 && extent == 11);
  MPI_Type_struct(3, (int[]){1, 1, 1}, (MPI_Aint[]){-3, 0, 6},
                  (MPI_Datatype[]){MPI_LB, padded, MPI_UB}, &marked);
  MPI_Type_lb(marked, &lb);
  CHECK(lb == -3 && extent_of(marked) == 9);

  MPI_Type_get_envelope(padded, &counts[0], &counts[1], &counts[2], &combiner);
  CHECK(combiner == MPI_COMBINER_STRUCT && counts[0] == 3 && counts[1] == 2 && counts[2] == 2);
  MPI_Type_get_contents(padded, 3, 2, 2, integers, addresses, parts);
  CHECK(integers[2] == 3 && addresses[1] == 8 && parts[1] == MPI_CHAR);

  MPI_Status status = {0};
  MPI_Status_set_elements(&status, padded, 6);
  MPI_Get_count(&status, MPI_BYTE, &elements);
  CHECK(elements == 20);
  MPI_Count most;
  MPI_Status_set_elements_x(&status, MPI_CHAR, INT64_MAX);
  MPI_Get_elements_x(&status, MPI_CHAR, &most);
  CHECK(most == INT64_MAX);
  MPI_Type_free(&padded);
  MPI_Type_free(&marked);

  char name[MPI_MAX_OBJECT_NAME];
  MPI_Type_get_name(MPI_C_FLOAT_COMPLEX, name, &elements);
  MPI_Type_create_struct(1, (int[]){1}, (MPI_Aint[]){10}, (MPI_Datatype[]){MPI_LB}, &marked);
  CHECK(extent_of(marked) == -10 && strcmp(name, "MPI_C_COMPLEX") == 0);
  MPI_Type_free(&marked);
}

static void distributed_array(void) {
  const int whole[2][7] = {{0, 1, 2, 3, 4, 5, 6}, {7, 8, 9, 10, 11, 12, 13}};
  int part[6], position = 0;
  MPI_Datatype type;
  MPI_Type_create_darray(
      2, 1, 2, (int[]){2, 7}, (int[]){MPI_DISTRIBUTE_NONE, MPI_DISTRIBUTE_CYCLIC},
      (int[]){MPI_DISTRIBUTE_DFLT_DARG, 2}, (int[]){1, 2}, MPI_ORDER_C, MPI_INT, &type);
  MPI_Type_commit(&type);
  MPI_Pack(whole, 1, type, part, sizeof part, &position, MPI_COMM_WORLD);
  CHECK(position == sizeof part && memcmp(part, (int[]){2, 3, 6, 9, 10, 13}, sizeof part) == 0);
  MPI_Type_free(&type);
}

static void external32(void) {
  unsigned char bytes[20];
  long number = -2;
  long double half = 0.5;
  MPI_Aint position = 0;
  MPI_Pack_external("external32", &number, 1, MPI_LONG, bytes, 20, &position);
  MPI_Pack_external("external32", &half, 1, MPI_LONG_DOUBLE, bytes, 20, &position);
  CHECK(position == 20 &&
        memcmp(bytes, (unsigned char[20]){255, 255, 255, 254, 0x3f, 0xfe}, 20) == 0);
  position = number = half = 0;
  MPI_Unpack_external("external32", bytes, 20, &position, &number, 1, MPI_LONG);
  MPI_Unpack_external("external32", bytes, 20, &position, &half, 1, MPI_LONG_DOUBLE);
  CHECK(number == -2 && half == 0.5);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  srand(2026);
  random_nests();
  bounds_and_decoding();
  distributed_array();
  external32();
  return MPI_Finalize();
}

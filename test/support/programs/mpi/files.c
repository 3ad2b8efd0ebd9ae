/* MPI-IO on 4 ranks, in the working directory. */
#include "../check.h"

#define WORLD MPI_COMM_WORLD

static MPI_File create(const char* name, MPI_Info info) {
  MPI_File file;
  const int mode = MPI_MODE_RDWR | MPI_MODE_CREATE | MPI_MODE_EXCL | MPI_MODE_DELETE_ON_CLOSE;
  CHECK(MPI_File_open(WORLD, name, mode, info, &file) == MPI_SUCCESS);
  MPI_File_set_errhandler(file, MPI_ERRORS_ARE_FATAL);
  return file;
}

static int ints_in(const MPI_Status* status) {
  int count;
  return MPI_Get_count(status, MPI_INT, &count), count;
}

/* Each int of a tile belongs to one rank, or to none. The file is compared with that plan. */
static void random_view(int trial) {
  enum { TILE = 97, TILES = 150, INTS = TILE * TILES, UNTOUCHED = -1 };
  static int whole[INTS], own[2 * INTS], back[INTS];
  int owners[TILE], places[TILE], count = 0;
  const int run = 1 + rand() % 9, regular = rand() % 2, with_gaps = rand() % 2;
  for (int i = 0, owner = 0; i < TILE; owners[i++] = owner) {
    if (i % run == 0) owner = (regular ? i / run : rand()) % (size + with_gaps);
    if (owner == rank) places[count++] = i;
  }
  MPI_Datatype picked, tile, every_other;
  MPI_Type_create_indexed_block(count, 1, places, MPI_INT, &picked);
  MPI_Type_create_resized(picked, 0, sizeof owners, &tile);
  MPI_Type_create_resized(MPI_INT, 0, 8, &every_other);
  MPI_Type_commit(&tile), MPI_Type_commit(&every_other);

  MPI_Info info;
  MPI_Info_create(&info);
  MPI_Info_set(info, "cb_buffer_size", "4100");
  MPI_Info_set(info, "cb_nodes", trial % 2 ? "3" : "4");
  MPI_File file = create("view", info);
  memset(whole, UNTOUCHED, sizeof whole);
  MPI_File_write_at_all(file, 10, whole, rank == 0 ? INTS : 0, MPI_INT, MPI_STATUS_IGNORE);
  MPI_File_set_view(file, 10, MPI_INT, tile, "native", MPI_INFO_NULL);
  MPI_File_set_atomicity(file, trial % 5 == 0);
  const int total = count * TILES, first = total / 3;
  for (int i = 0; i < total; i++) own[2 * i] = i / count * TILE + places[i % count];

  MPI_Status status;
  MPI_Request request;
  MPI_File_write_all(file, own, first, every_other, MPI_STATUS_IGNORE);
  if (trial % 3 == 0) {
    MPI_File_iwrite_all(file, own + 2 * first, total - first, every_other, &request);
    MPI_Wait(&request, &status);
  } else {
    MPI_File_write_at_all_begin(file, first, own + 2 * first, total - first, every_other);
    MPI_File_write_at_all_end(file, own, &status);
  }
  CHECK(ints_in(&status) == total - first);
  (trial % 2 ? MPI_File_read_at_all : MPI_File_read_at)(file, 0, back, total + 5, MPI_INT, &status);
  CHECK(ints_in(&status) == total);
  for (int i = 0; i < total; i++) CHECK(back[i] == own[2 * i]);

  MPI_File_set_view(file, 10, MPI_INT, MPI_INT, "native", MPI_INFO_NULL);
  MPI_File_read(file, whole, INTS, MPI_INT, MPI_STATUS_IGNORE);
  for (int i = 0; i < INTS; i++) CHECK(whole[i] == (owners[i % TILE] < size ? i : UNTOUCHED));
  MPI_File_close(&file);
  MPI_Info_free(&info), MPI_Type_free(&picked), MPI_Type_free(&tile), MPI_Type_free(&every_other);
}

/* As under MPICH, the view may change while a non-blocking collective is under way. */
static void view_after_view(void) {
  MPI_File file = create("views", MPI_INFO_NULL);
  MPI_Datatype every_fourth;
  MPI_Request requests[2];
  int own[2][2] = {{rank, 4 + rank}, {8 + rank, 12 + rank}}, all[16];
  MPI_Type_create_resized(MPI_INT, 0, sizeof(int[4]), &every_fourth);
  MPI_Type_commit(&every_fourth);
  for (int i = 0; i < 2; i++) {
    MPI_File_set_view(file, sizeof(int) * own[i][0], MPI_INT, every_fourth, "native",
                      MPI_INFO_NULL);
    MPI_File_iwrite_all(file, own[i], 2, MPI_INT, &requests[i]);
  }
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  MPI_File_set_view(file, 0, MPI_INT, MPI_INT, "native", MPI_INFO_NULL);
  MPI_File_read(file, all, 16, MPI_INT, MPI_STATUS_IGNORE);
  for (int i = 0; i < 16; i++) CHECK(all[i] == i);
  MPI_File_close(&file);
  MPI_Type_free(&every_fourth);
}

static void pointers(void) {
  MPI_File file = create("pointers", MPI_INFO_NULL);
  MPI_Offset offset;
  int data[46], seen[4] = {0};
  MPI_File_set_view(file, 0, MPI_INT, MPI_INT, "native", MPI_INFO_NULL);
  MPI_File_write_ordered(file, (int[]){rank, rank, rank}, rank, MPI_INT, MPI_STATUS_IGNORE);
  for (int i = 0; i < 10; i++) MPI_File_write_shared(file, &rank, 1, MPI_INT, MPI_STATUS_IGNORE);
  MPI_File_sync(file);
  MPI_File_get_position_shared(file, &offset);
  CHECK(offset == 46);
  MPI_File_seek(file, -46, MPI_SEEK_END);
  MPI_File_read(file, data, 46, MPI_INT, MPI_STATUS_IGNORE);
  for (int i = 6; i < 46; i++) seen[data[i]]++;
  CHECK(memcmp(data, (int[]){1, 2, 2, 3, 3, 3}, 24) == 0 && seen[rank] == 10);
  MPI_File_set_size(file, 6);
  MPI_File_get_size(file, &offset);
  CHECK(offset == 6);
  MPI_File_close(&file);
}

static int to_bytes(void* ints, MPI_Datatype type, int count, void* bytes, MPI_Offset at,
                    void* state) {
  for (int i = 0; i < count; i++) ((char*)bytes)[i] = ((int*)ints)[at + i];
  return MPI_SUCCESS;
}
static int one_byte(MPI_Datatype type, MPI_Aint* extent, void* state) {
  return *extent = 1, MPI_SUCCESS;
}

static void representations(void) {
  MPI_File file = create("representations", MPI_INFO_NULL);
  unsigned char bytes[20];
  long number = -rank;
  MPI_File_set_view(file, 0, MPI_LONG, MPI_LONG, "external32", MPI_INFO_NULL);
  MPI_File_write_at_all(file, rank, &number, 1, MPI_LONG, MPI_STATUS_IGNORE);
  MPI_File_read_at(file, 3, &number, 1, MPI_LONG, MPI_STATUS_IGNORE);
  MPI_Register_datarep("tiny", MPI_CONVERSION_FN_NULL, to_bytes, one_byte, NULL);
  MPI_File_set_view(file, 16, MPI_INT, MPI_INT, "tiny", MPI_INFO_NULL);
  MPI_File_write_ordered(file, &rank, 1, MPI_INT, MPI_STATUS_IGNORE);
  MPI_File_set_view(file, 0, MPI_BYTE, MPI_BYTE, "native", MPI_INFO_NULL);
  MPI_File_read(file, bytes, 20, MPI_BYTE, MPI_STATUS_IGNORE);
  CHECK(number == -3 &&
        memcmp(bytes + 12, (unsigned char[]){255, 255, 255, 253, 0, 1, 2, 3}, 8) == 0);
  MPI_File_close(&file);
}

static void bad_views(void) {
  MPI_File file = create("bad", MPI_INFO_NULL);
  MPI_File_set_errhandler(file, MPI_ERRORS_RETURN);
  const int negative_falling_overlapping[][2] = {{-2, 2}, {3, 0}, {0, 1}};
  for (int i = 0, class; i < 3; i++) {
    MPI_Datatype type;
    MPI_Type_create_indexed_block(2, 2, negative_falling_overlapping[i], MPI_INT, &type);
    MPI_Type_commit(&type);
    MPI_Error_class(
        MPI_File_set_view(file, 0, MPI_INT, rank == 1 ? type : MPI_INT, "native", MPI_INFO_NULL),
        &class);
    CHECK(class == MPI_ERR_IO);
    MPI_Type_free(&type);
  }
  MPI_File_close(&file);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(size == 4);
  srand(2026);
  for (int trial = 0; trial < 12; trial++) random_view(trial);
  bad_views();
  view_after_view();
  pointers();
  representations();
  return MPI_Finalize();
}

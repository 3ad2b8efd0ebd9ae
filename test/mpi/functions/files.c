/* A file's properties, views, pointers and data representations. */
#include <sys/stat.h>

#include "counts.h"

enum { kMode = MPI_MODE_CREATE | MPI_MODE_RDWR };
static MPI_File file;

#define OFFSET_FROM(function, ...)   \
  ({                                 \
    MPI_Offset result_ = -12345;     \
    function(__VA_ARGS__, &result_); \
    result_;                         \
  })

/* Both MPI and the system give this size. */
static void check_size(MPI_Offset bytes) {
  struct stat status;
  MPI_File_sync(file), MPI_Barrier(WORLD);
  CHECK(OFFSET_FROM(MPI_File_get_size, file) == bytes);
  CHECK(stat("file", &status) == 0 && status.st_size == bytes);
  MPI_Barrier(WORLD);
}

static void properties(void) {
  MPI_Group group;
  MPI_Info info = info_with("cb_buffer_size", "8192"), used;
  CHECK(INT_FROM(MPI_File_get_amode, MPI_File_f2c(MPI_File_c2f(file))) == kMode);
  MPI_File_get_group(file, &group);
  MEMBERS(group, 0, 1, 2, 3);
  CHECK(!INT_FROM(MPI_File_get_atomicity, file));
  MPI_File_set_atomicity(file, 1);
  CHECK(INT_FROM(MPI_File_get_atomicity, file));
  MPI_File_set_info(file, info), MPI_Info_free(&info);
  MPI_File_get_info(file, &used);
  CHECK(info_has(used, "cb_buffer_size", "8192"));

  check_size(0);
  MPI_File_preallocate(file, 100), check_size(100);
  MPI_File_preallocate(file, 50), check_size(100);
  MPI_File_set_size(file, 40), check_size(40);
}

/* The view has every third int, from byte 4: in a file of 40 bytes, those at 4, 16 and 28. */
static void views_and_pointers(void) {
  MPI_Datatype third, etype, filetype;
  MPI_Offset displacement;
  MPI_Aint lb, extent;
  char representation[MPI_MAX_DATAREP_STRING];
  MPI_Type_create_resized(MPI_INT, 0, 12, &third);
  MPI_Type_commit(&third);
  MPI_File_set_view(file, 4, MPI_INT, third, "native", MPI_INFO_NULL);
  MPI_File_get_view(file, &displacement, &etype, &filetype, representation);
  MPI_Type_get_extent(filetype, &lb, &extent);
  CHECK(displacement == 4 && etype == MPI_INT && extent == 12);
  CHECK(strcmp(representation, "native") == 0);
  CHECK(OFFSET_FROM(MPI_File_get_byte_offset, file, 2) == 28);
  MPI_Type_free(&third), MPI_Type_free(&filetype);

  MPI_File_seek(file, rank, MPI_SEEK_SET), MPI_File_seek(file, 2, MPI_SEEK_CUR);
  CHECK(OFFSET_FROM(MPI_File_get_position, file) == rank + 2);
  MPI_File_seek(file, -1, MPI_SEEK_END);
  CHECK(OFFSET_FROM(MPI_File_get_position, file) == 2);
  MPI_File_seek_shared(file, 7, MPI_SEEK_SET), MPI_File_seek_shared(file, -2, MPI_SEEK_CUR);
  CHECK(OFFSET_FROM(MPI_File_get_position_shared, file) == 5);
}

/* A representation that keeps an int as one byte, with the state added to it. */
static int narrow(void* ints, MPI_Datatype type, Count count, void* bytes, MPI_Offset at,
                  void* state) {
  for (Count i = 0; i < count; i++) ((char*)bytes)[i] = ((int*)ints)[at + i] + *(char*)state;
  return MPI_SUCCESS;
}
static int widen(void* ints, MPI_Datatype type, Count count, void* bytes, MPI_Offset at,
                 void* state) {
  for (Count i = 0; i < count; i++) ((int*)ints)[at + i] = ((char*)bytes)[i] - *(char*)state;
  return MPI_SUCCESS;
}
static int one_byte(MPI_Datatype type, MPI_Aint* extent, void* state) {
  return *extent = 1, MPI_SUCCESS;
}

static void representations(void) {
  MPI_Aint extent;
  char text[8];
  int back[2];
  MPI_File_set_view(file, 0, MPI_LONG, MPI_LONG, "external32", MPI_INFO_NULL);
  MPI_File_get_type_extent(file, MPI_LONG, &extent), CHECK(extent == 4);

  MPI_Register_datarep("letters", widen, narrow, one_byte, "a");
  MPI_File_set_view(file, 0, MPI_INT, MPI_INT, "letters", MPI_INFO_NULL);
  MPI_File_get_type_extent(file, MPI_INT, &extent), CHECK(extent == 1);
  MPI_File_write_at(file, 2 * rank, (int[]){rank, 25}, 2, MPI_INT, MPI_STATUS_IGNORE);
  MPI_Barrier(WORLD);
  MPI_File_read_at(file, 2 * right, back, 2, MPI_INT, MPI_STATUS_IGNORE);
  HOLDS(back, right, 25);
  MPI_File_set_view(file, 0, MPI_CHAR, MPI_CHAR, "native", MPI_INFO_NULL);
  MPI_File_read(file, text, 8, MPI_CHAR, MPI_STATUS_IGNORE);
  CHECK(memcmp(text, "azbzczdz", 8) == 0);
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_ARE_FATAL);
  MPI_File_open(WORLD, "file", kMode, MPI_INFO_NULL, &file);
  properties();
  views_and_pointers();
  representations();
  MPI_File_close(&file);
  CHECK(file == MPI_FILE_NULL);
  MPI_Barrier(WORLD);
  if (rank == 0) MPI_File_delete("file", MPI_INFO_NULL), CHECK(access("file", F_OK) != 0);
  return MPI_Finalize();
}

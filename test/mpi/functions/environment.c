/* Starting and ending, what the library says of itself, memory, time, and handles for Fortran. */
#include <time.h>

#include "common.h"

static void versions_and_names(void) {
  char text[MPI_MAX_LIBRARY_VERSION_STRING], host[MPI_MAX_PROCESSOR_NAME];
  int version, subversion, length;
  MPI_Get_version(&version, &subversion);
  CHECK(version == 5 && subversion == 0 && MPI_VERSION == 5 && MPI_SUBVERSION == 0);
  MPI_Get_library_version(text, &length);
  CHECK(strstr(text, "SMC") && length == strlen(text));
  MPI_Get_processor_name(text, &length);
  gethostname(host, sizeof host);
  CHECK(strcmp(text, host) == 0 && length == strlen(host));
}

static void memory(void) {
  double* block = NULL;
  MPI_Aint first, last;
  MPI_Alloc_mem(sizeof(double[1000]), MPI_INFO_NULL, &block);
  CHECK(block && (uintptr_t)block % sizeof(double) == 0);
  memset(block, 0, sizeof(double[1000]));
  MPI_Get_address(block, &first);
  MPI_Address(block + 999, &last);
  CHECK(first == (MPI_Aint)block && last == (MPI_Aint)(block + 999));
  CHECK(MPI_Aint_diff(first, last) == -999 * 8 && MPI_Aint_add(first, 999 * 8) == last);
  CHECK(MPI_Free_mem(block) == MPI_SUCCESS);
}

static double monotonic_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec * 1e-9;
}

/* One interval lies inside the other, however long either takes. */
static void clock_in_seconds(void) {
  const double outer_start = monotonic_seconds(), start = MPI_Wtime();
  usleep(2000);
  const double inner = MPI_Wtime() - start, outer = monotonic_seconds() - outer_start;
  CHECK(inner >= 0.001 && inner <= outer + 1e-6);
  CHECK(MPI_Wtick() > 0 && MPI_Wtick() <= 0.01);
}

static void fortran_handles(void) {
  MPI_Status status, back = {0};
  MPI_Fint integers[MPI_F_STATUS_SIZE];
  int room[3];
  MPI_Sendrecv((int[]){1, 2}, 2, MPI_INT, 0, 9, room, 3, MPI_INT, 0, 9, MPI_COMM_SELF, &status);
  MPI_Status_c2f(&status, integers);
  CHECK(integers[MPI_F_SOURCE] == 0 && integers[MPI_F_TAG] == 9);
  MPI_Status_f2c(integers, &back);
  CHECK(back.MPI_TAG == 9 && INT_FROM(MPI_Get_count, &back, MPI_INT) == 2);
  CHECK(MPI_Comm_f2c(MPI_Comm_c2f(WORLD)) == WORLD);

  MPI_F08_status modern, again;
  MPI_Status_c2f08(&status, &modern);
  modern.MPI_TAG++;
  MPI_Status_f082f(&modern, integers);
  MPI_Status_f2f08(integers, &again);
  MPI_Status_f082c(&again, &back);
  CHECK(back.MPI_TAG == 10 && INT_FROM(MPI_Get_count, &back, MPI_INT) == 2);
}

/* The parentheses ask for the functions, where there are macros too. */
#define CONVERTS(Type, handle)                                     \
  CHECK((MPI_##Type##_f2c)((MPI_##Type##_c2f)(handle)) == handle); \
  CHECK(MPI_##Type##_fromint(MPI_##Type##_toint(handle)) == handle)

static void integer_handles(void) {
  CONVERTS(Comm, WORLD);
  CONVERTS(Group, MPI_GROUP_EMPTY);
  CONVERTS(Type, MPI_DOUBLE_INT);
  CONVERTS(Errhandler, MPI_ERRORS_RETURN);
  CONVERTS(Op, MPI_SUM);
  CONVERTS(Info, MPI_INFO_ENV);
  CONVERTS(Win, MPI_WIN_NULL);
  CONVERTS(Request, MPI_REQUEST_NULL);
  CONVERTS(Message, MPI_MESSAGE_NO_PROC);
  CONVERTS(Session, MPI_SESSION_NULL);
  CONVERTS(File, MPI_FILE_NULL);

  char name[MPI_MAX_OBJECT_NAME];
  CHECK(INT_FROM(MPI_Comm_get_name, MPI_COMM_NULL, name) && strcmp(name, "MPI_COMM_NULL") == 0);
  CHECK(INT_FROM(MPI_Win_get_name, MPI_WIN_NULL, name) && strcmp(name, "MPI_WIN_NULL") == 0);
  CHECK(INT_FROM(MPI_Type_get_name, MPI_DATATYPE_NULL, name) &&
        strcmp(name, "MPI_DATATYPE_NULL") == 0);
}

static void abi(void) {
  MPI_Info info, wider = info_with("mpi_integer_size", "8");
  int major, minor;
  int16_t yes = 7, no = 7;
  MPI_Abi_get_version(&major, &minor);
#ifdef MPI_ABI_VERSION
  CHECK(major == 1 && minor == 0);
#else
  CHECK(major == -1 && minor == -1);
#endif
  MPI_Abi_get_info(&info);
  CHECK(info_has(info, "mpi_count_size", "8"));
  CHECK(INT_FROM(MPI_Abi_get_fortran_booleans, 2, &yes, &no) && yes == 1 && no == 0);

  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  MPI_Abi_get_fortran_info(&info);
  REFUSED(MPI_Abi_set_fortran_info(wider), MPI_ERR_ABI, "8 for mpi_integer_size");
  CHECK(MPI_Abi_set_fortran_info(info) == MPI_SUCCESS);
  REFUSED(MPI_Abi_set_fortran_info(info), MPI_ERR_ABI, "once already");
  CHECK(info_has(info, "mpi_real2_supported", "true"));
  REFUSED(MPI_Abi_set_fortran_booleans(2, &no, &yes), MPI_ERR_ABI, "logical_true");
  REFUSED(MPI_Abi_set_fortran_booleans(3, &yes, &no), MPI_ERR_ARG, "logical_size is 3");
  CHECK(MPI_Abi_set_fortran_booleans(2, &yes, &no) == MPI_SUCCESS);
  MPI_Info_free(&wider);
}

static void removing_errors(void) {
  int error_class, code;
  MPI_Add_error_class(&error_class);
  MPI_Add_error_code(error_class, &code);
  MPI_Add_error_string(code, "out of cheese");
  REFUSED(MPI_Remove_error_class(error_class), MPI_ERR_ARG, "still has codes");
  REFUSED(MPI_Remove_error_code(code), MPI_ERR_ARG, "still has a string");
  REFUSED(MPI_Remove_error_string(MPI_ERR_TAG), MPI_ERR_ARG, "errorcode is 4");
  CHECK(MPI_Remove_error_string(code) == MPI_SUCCESS && MPI_Remove_error_code(code) == MPI_SUCCESS);
  REFUSED(MPI_Error_class(code, &code), MPI_ERR_ARG, "no error code");
  CHECK(MPI_Remove_error_class(error_class) == MPI_SUCCESS);
  REFUSED(MPI_Remove_error_class(error_class), MPI_ERR_ARG, "errorclass is");
}

static void newer_datatypes(void) {
  uint16_t half[] = {0x3c00, 0x4000}, brain = 0x3f80; /* 1 and 2; 1 */
  __int128 wide = (__int128)rank << 100;
  int8_t truth = rank != 2;
  MPI_Datatype pair;
  MPI_Allreduce(MPI_IN_PLACE, half, 2, MPIX_C_FLOAT16, MPI_SUM, WORLD);
  CHECK(half[0] == 0x4400 && half[1] == 0x4800); /* 4 and 8 */
  MPI_Reduce_local((uint16_t[]){0, 0x3c00}, half, 1, MPI_COMPLEX4, MPI_PROD);
  CHECK(half[0] == 0xc800 && half[1] == 0x4400); /* i times as much */
  MPI_Allreduce(MPI_IN_PLACE, &brain, 1, MPIX_BFLOAT16, MPI_SUM, WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &wide, 1, MPI_INTEGER16, MPI_SUM, WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &truth, 1, MPI_LOGICAL1, MPI_LAND, WORLD);
  CHECK(brain == 0x4080 && wide == (__int128)6 << 100 && !truth);
  MPI_Type_get_value_index(MPI_DOUBLE, MPI_INT, &pair);
  CHECK(pair == MPI_DOUBLE_INT);
  MPI_Type_get_value_index(MPI_INT, MPI_DOUBLE, &pair);
  CHECK(pair == MPI_DATATYPE_NULL);
}

int main(int argc, char** argv) {
  int initialized, finalized, provided, level;
  MPI_Initialized(&initialized), MPI_Finalized(&finalized);
  CHECK(!initialized && !finalized);
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &provided);
  MPI_Initialized(&initialized), MPI_Finalized(&finalized);
  CHECK(initialized && !finalized);
  MPI_Query_thread(&level);
  CHECK(provided == MPI_THREAD_SERIALIZED && level == provided);
  int is_main = 0;
  MPI_Is_thread_main(&is_main);
  CHECK(is_main);
  MPI_Comm_rank(WORLD, &rank), MPI_Comm_size(WORLD, &size);
  CHECK(rank == atoi(getenv("SMC_RANK")) && size == 4);
  CHECK(MPI_Pcontrol(1) == MPI_SUCCESS);

  versions_and_names();
  memory();
  clock_in_seconds();
  fortran_handles();
  integer_handles();
  newer_datatypes();
  abi();
  removing_errors();

  MPI_Finalize();
  MPI_Initialized(&initialized), MPI_Finalized(&finalized);
  CHECK(initialized && finalized);
  return 0;
}

/* Sessions beside the world model, their process sets, and the parts of the hardware. */
#define _GNU_SOURCE
#include <sched.h>

#include "common.h"

static MPI_Session handled_session;
static int handled_code;
static void note_error(MPI_Session* session, int* code, ...) {
  handled_session = *session, handled_code = *code;
}

static void process_sets(MPI_Session session) {
  const char* const names[] = {"mpi://WORLD", "mpi://SELF", "smc://HOST"};
  CHECK(INT_FROM(MPI_Session_get_num_psets, session, MPI_INFO_NULL) == 3);
  for (int i = 0; i < 3; i++) {
    char name[MPI_MAX_PSET_NAME_LEN];
    int length = 0;
    MPI_Info info;
    MPI_Group group;
    MPI_Session_get_nth_pset(session, MPI_INFO_NULL, i, &length, NULL);
    CHECK(length == strlen(names[i]) + 1);
    MPI_Session_get_nth_pset(session, MPI_INFO_NULL, i, &length, name);
    CHECK(strcmp(name, names[i]) == 0);
    MPI_Session_get_pset_info(session, name, &info);
    CHECK(info_has(info, "mpi_size", i == 1 ? "1" : "4"));
    MPI_Group_from_session_pset(session, name, &group);
    if (i == 1) {
      MEMBERS(group, rank);
    } else {
      MEMBERS(group, 0, 1, 2, 3);
    }
  }
}

static void errors(MPI_Session session) {
  MPI_Errhandler handler, found;
  MPI_Group group, part;
  MPI_Session_create_errhandler(note_error, &handler);
  MPI_Session_set_errhandler(session, handler);
  MPI_Session_get_errhandler(session, &found);
  CHECK(found == handler);
  MPI_Errhandler_free(&found);
  MPI_Session_call_errhandler(session, MPI_ERR_IO);
  CHECK(handled_session == session && handled_code == MPI_ERR_IO);
  REFUSED(MPI_Group_from_session_pset(session, "mpi://MARS", &group), MPI_ERR_ARG,
          "pset_name is \"mpi://MARS\", but the process sets are mpi://WORLD");
  REFUSED(MPI_Session_get_nth_pset(session, MPI_INFO_NULL, 3, &(int){0}, NULL), MPI_ERR_ARG,
          "n is 3");

  /* A group's errors go to its session. */
  MPI_Group_from_session_pset(session, "mpi://WORLD", &group);
  handled_session = MPI_SESSION_NULL;
  REFUSED(MPI_Group_incl(group, 1, (int[]){9}, &part), MPI_ERR_RANK, "ranks holds 9");
  CHECK(handled_session == session);
  REFUSED(MPI_Comm_create_from_group(group, "t", MPI_INFO_NULL, MPI_ERRORS_RETURN, NULL),
          MPI_ERR_ARG, "newcomm is NULL");
  MPI_Group_free(&group);

  MPI_Session other;
  MPI_Info info = info_with("thread_level", "MANY");
  REFUSED(MPI_Session_init(info, handler, &other), MPI_ERR_INFO_VALUE, "thread_level \"MANY\"");
  CHECK(handled_session == MPI_SESSION_NULL);
  MPI_Info_free(&info);
  MPI_Errhandler_free(&handler);
}

static void reserved_keys(MPI_Session session) {
  const char *key = "mpi_memory_alloc_kinds", *kinds = "mpi,system,mpi:alloc_mem";
  MPI_Info info;
  MPI_Group group;
  MPI_Comm comm, copy;
  MPI_Win win;
  MPI_Session_get_info(session, &info);
  CHECK(info_has(info, key, kinds));
  MPI_Session_get_info(session, &info);
  CHECK(info_has(info, "thread_level", "MPI_THREAD_MULTIPLE"));

  MPI_Group_from_session_pset(session, "mpi://WORLD", &group);
  MPI_Comm_create_from_group(group, "keys", MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &comm);
  MPI_Comm_dup(comm, &copy);
  MPI_Comm_get_info(copy, &info);
  CHECK(info_has(info, key, kinds));
  MPI_Comm_get_info(WORLD, &info);
  CHECK(info_has(info, key, "mpi,system"));
  MPI_Comm_get_info(WORLD, &info);
  CHECK(info_has(info, "mpi_assert_no_any_tag", "false"));
  for (int usable = 0; usable < 2; usable++) {
    const char* promised = usable ? "system" : "system,cuda:device";
    MPI_Info promise = info_with("mpi_assert_memory_alloc_kinds", promised);
    MPI_Win_create_dynamic(promise, copy, &win);
    MPI_Win_get_info(win, &info);
    CHECK(info_has(info, "mpi_assert_memory_alloc_kinds", promised) == usable);
    MPI_Win_get_info(win, &info);
    CHECK(info_has(info, key, kinds));
    MPI_Win_free(&win), MPI_Info_free(&promise);
  }
  MPI_Info_dup(MPI_INFO_ENV, &info);
  CHECK(info_has(info, "mpi_initial_errhandler", "mpi_errors_are_fatal"));
  MPI_Comm_free(&copy), MPI_Comm_free(&comm), MPI_Group_free(&group);
}

/* Zero for no communicator. */
static int size_after_split(const char* key, const char* value) {
  MPI_Comm part;
  MPI_Info info = info_with(key, value);
  MPI_Comm_split_type(WORLD, MPI_COMM_TYPE_RESOURCE_GUIDED, 0, info, &part);
  MPI_Info_free(&info);
  if (part == MPI_COMM_NULL) return 0;
  const int ranks = INT_FROM(MPI_Comm_size, part);
  MPI_Comm_free(&part);
  return ranks;
}

static void hardware(void) {
  MPI_Info info;
  MPI_Get_hw_resource_info(&info);
  CHECK(info_has(info, "smc://host", "true"));
  CHECK(size_after_split("mpi_hw_resource_type", "smc://host") == 4);
  CHECK(size_after_split("mpi_hw_resource_type", "smc://abacus") == 0);
  CHECK(size_after_split("mpi_pset_name", "mpi://SELF") == 1);

  /* Once a rank is confined to one CPU, it is in one core, with every rank that is there too. */
  cpu_set_t one;
  int cpu = sched_getcpu();
  MPI_Bcast(&cpu, 1, MPI_INT, 0, WORLD);
  CPU_ZERO(&one);
  CPU_SET(cpu, &one);
  CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
  MPI_Get_hw_resource_info(&info);
  CHECK(info_has(info, "smc://core", "true"));
  CHECK(size_after_split("mpi_hw_resource_type", "smc://core") == 4);
}

int main(int argc, char** argv) {
  MPI_Session session;
  MPI_Info info = info_with("mpi_memory_alloc_kinds", "cuda,mpi:alloc_mem");
  MPI_Session_init(info, MPI_ERRORS_ARE_FATAL, &session);
  MPI_Info_free(&info);
  begin_on_four_ranks(&argc, &argv);
  process_sets(session);
  reserved_keys(session);
  errors(session);
  hardware();
  MPI_Session_finalize(&session);
  CHECK(session == MPI_SESSION_NULL);
  return MPI_Finalize();
}

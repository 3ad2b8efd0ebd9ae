/* Groups, communicators and intercommunicators. */
#include "common.h"

static MPI_Group all, odd, even; /* odd is 3, 1 */

/* Checks the members of a communicator, and that it carries messages among them. Frees it. */
#define JOINS(comm, ...)                                                      \
  do {                                                                        \
    MPI_Group group_;                                                         \
    int gathered_[4];                                                         \
    MPI_Allgather(&rank, 1, MPI_INT, gathered_, 1, MPI_INT, comm);            \
    HOLDS(gathered_, __VA_ARGS__);                                            \
    CHECK(gathered_[INT_FROM(MPI_Comm_rank, comm)] == rank);                  \
    MPI_Comm_group(comm, &group_);                                            \
    CHECK(INT_FROM(MPI_Comm_size, comm) == INT_FROM(MPI_Group_size, group_)); \
    MEMBERS(group_, __VA_ARGS__);                                             \
    MPI_Comm_free(&comm);                                                     \
    CHECK(comm == MPI_COMM_NULL);                                             \
  } while (0)

static void groups(void) {
  MPI_Group group, three;
  MPI_Group_incl(all, 3, (int[]){2, 0, 3}, &three);
  CHECK(INT_FROM(MPI_Group_rank, three) == ((int[]){1, MPI_UNDEFINED, 0, 2})[rank]);
  MPI_Group_excl(all, 2, (int[]){2, 0}, &group);
  CHECK(INT_FROM(MPI_Group_compare, group, odd) == MPI_SIMILAR);
  CHECK(INT_FROM(MPI_Group_compare, group, even) == MPI_UNEQUAL);
  CHECK(INT_FROM(MPI_Group_compare, group, group) == MPI_IDENT);
  MEMBERS(group, 1, 3);
  CHECK(group == MPI_GROUP_NULL);
  MPI_Group_range_incl(all, 2, (int[][3]){{3, 0, -3}, {1, 1, 1}}, &group);
  MEMBERS(group, 3, 0, 1);
  MPI_Group_range_excl(all, 1, (int[][3]){{0, 3, 3}}, &group);
  MEMBERS(group, 1, 2);
  MPI_Group_union(odd, three, &group);
  MEMBERS(group, 3, 1, 2, 0);
  MPI_Group_intersection(three, even, &group);
  MEMBERS(group, 2, 0);
  MPI_Group_difference(three, even, &group);
  MEMBERS(group, 3);
  MEMBERS(three, 2, 0, 3);
}

static void duplicates(void) {
  MPI_Comm copies[4];
  MPI_Request requests[2];
  MPI_Info info = info_with("mpi_assert_no_any_tag", "true"), used;
  MPI_Comm_dup(WORLD, &copies[0]);
  MPI_Comm_dup_with_info(WORLD, info, &copies[1]);
  MPI_Comm_idup(WORLD, &copies[2], &requests[0]);
  MPI_Comm_idup_with_info(WORLD, info, &copies[3], &requests[1]);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  for (int i = 0; i < 4; i++) {
    CHECK(INT_FROM(MPI_Comm_compare, WORLD, copies[i]) == MPI_CONGRUENT);
    MPI_Comm_get_info(copies[i], &used);
    CHECK(info_has(used, "mpi_assert_no_any_tag", "true") == i % 2);
    MPI_Comm_set_info(copies[i], info);
    MPI_Comm_get_info(copies[i], &used);
    CHECK(info_has(used, "mpi_assert_no_any_tag", "true"));
    JOINS(copies[i], 0, 1, 2, 3);
  }
  MPI_Info_free(&info);
}

static void subsets(void) {
  MPI_Comm comm;
  MPI_Comm_create(WORLD, odd, &comm);
  if (rank % 2) JOINS(comm, 3, 1);
  CHECK(comm == MPI_COMM_NULL);
  if (rank % 2) {
    MPI_Comm_create_group(WORLD, odd, 7, &comm);
    JOINS(comm, 3, 1);
  } else {
    MPI_Comm_create_from_group(even, "even", MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &comm);
    JOINS(comm, 0, 2);
  }
  MPI_Comm_split(WORLD, rank == 1 ? MPI_UNDEFINED : 5, rank == 0, &comm);
  if (rank != 1) JOINS(comm, 2, 3, 0);
  CHECK(comm == MPI_COMM_NULL);
  MPI_Comm_split_type(WORLD, MPI_COMM_TYPE_SHARED, -rank, MPI_INFO_NULL, &comm);
  CHECK(INT_FROM(MPI_Comm_compare, WORLD, comm) == MPI_SIMILAR);
  JOINS(comm, 3, 2, 1, 0);
}

/* Rank 0 is on one side, and ranks 3, 2 and 1 are on the other. */
static void check_intercommunicator(MPI_Comm inter) {
  MPI_Group remote;
  MPI_Comm merged;
  CHECK(INT_FROM(MPI_Comm_test_inter, inter));
  CHECK(INT_FROM(MPI_Comm_remote_size, inter) == (rank == 0 ? 3 : 1));
  MPI_Comm_remote_group(inter, &remote);
  if (rank == 0) MEMBERS(remote, 3, 2, 1);
  if (rank != 0) MEMBERS(remote, 0);
  MPI_Intercomm_merge(inter, rank == 0, &merged);
  CHECK(!INT_FROM(MPI_Comm_test_inter, merged));
  JOINS(merged, 3, 2, 1, 0);
  MPI_Comm_disconnect(&inter);
  CHECK(inter == MPI_COMM_NULL);
}

static void intercommunicators(void) {
  MPI_Comm side, inter;
  MPI_Group local, remote;
  MPI_Comm_split(WORLD, rank == 0, -rank, &side);
  MPI_Intercomm_create(side, 0, WORLD, rank == 0 ? 3 : 0, 8, &inter);
  MPI_Comm_group(inter, &local), MPI_Comm_remote_group(inter, &remote);
  check_intercommunicator(inter);
  MPI_Intercomm_create_from_groups(local, 0, remote, 0, "sides", MPI_INFO_NULL,
                                   MPI_ERRORS_ARE_FATAL, &inter);
  check_intercommunicator(inter);
  MPI_Comm_get_parent(&inter);
  CHECK(inter == MPI_COMM_NULL);
  MPI_Comm_free(&side), MPI_Group_free(&local), MPI_Group_free(&remote);
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  MPI_Comm_group(WORLD, &all);
  MPI_Group_incl(all, 2, (int[]){3, 1}, &odd);
  MPI_Group_incl(all, 2, (int[]){0, 2}, &even);
  groups();
  duplicates();
  subsets();
  intercommunicators();
  MPI_Group_free(&all), MPI_Group_free(&odd), MPI_Group_free(&even);
  return MPI_Finalize();
}

/* What the programs in this folder share. Each runs on 4 ranks, in a working directory of its own,
 * and any error from MPI is fatal. */
#pragma once

#include "check.h"

#define WORLD MPI_COMM_WORLD

/* The array of ints starts with these values. */
#define HOLDS(array, ...) \
  CHECK(memcmp(array, (int[]){__VA_ARGS__}, sizeof((int[]){__VA_ARGS__})) == 0)

/* The result of a function whose last argument is an int to fill in. */
#define INT_FROM(function, ...)      \
  ({                                 \
    int result_ = -12345;            \
    function(__VA_ARGS__, &result_); \
    result_;                         \
  })

/* The neighbours in a ring. */
static int left, right;

static inline void begin_on_four_ranks(int* argc, char*** argv) {
  begin(argc, argv);
  CHECK(size == 4);
  left = (rank + 3) % 4, right = (rank + 1) % 4;
}

static inline int class_of(int code) { return INT_FROM(MPI_Error_class, code); }

/* The call fails with this class, and its message has this text. */
#define REFUSED(call, error_class, text) CHECK(refused(call, error_class, text))
static inline int refused(int code, int error_class, const char* text) {
  char message[MPI_MAX_ERROR_STRING];
  INT_FROM(MPI_Error_string, code, message);
  if (class_of(code) == error_class && strstr(message, text)) return 1;
  return fprintf(stderr, "the error was: %s\n", message), 0;
}

static inline MPI_Info info_with(const char* key, const char* value) {
  MPI_Info info;
  MPI_Info_create(&info);
  MPI_Info_set(info, key, value);
  return info;
}

/* Frees the info. */
static inline int info_has(MPI_Info info, const char* key, const char* wanted) {
  char value[MPI_MAX_INFO_VAL + 1];
  const int found = INT_FROM(MPI_Info_get, info, key, MPI_MAX_INFO_VAL, value);
  MPI_Info_free(&info);
  return found && strcmp(value, wanted) == 0;
}

/* The group's members are these ranks of MPI_COMM_WORLD, in this order. Frees the group. */
#define MEMBERS(group, ...)                                                          \
  do {                                                                               \
    MPI_Group world_;                                                                \
    int members_[4];                                                                 \
    const int count_ = sizeof((int[]){__VA_ARGS__}) / sizeof(int);                   \
    CHECK(INT_FROM(MPI_Group_size, group) == count_);                                \
    MPI_Comm_group(WORLD, &world_);                                                  \
    MPI_Group_translate_ranks(group, count_, (int[]){0, 1, 2, 3}, world_, members_); \
    HOLDS(members_, __VA_ARGS__);                                                    \
    MPI_Group_free(&world_);                                                         \
    MPI_Group_free(&group);                                                          \
  } while (0)

/* MPI_T. Its calls return their errors, so each is checked. */
#include "common.h"

#define OK(call) CHECK((call) == MPI_SUCCESS)

static int control_index(const char* name) {
  int index;
  OK(MPI_T_cvar_get_index(name, &index));
  return index;
}

/* Gives the count. */
static int read_control(const char* name, MPI_Datatype wanted, void* value) {
  MPI_T_cvar_handle handle;
  MPI_Datatype type;
  int count;
  const int index = control_index(name);
  OK(MPI_T_cvar_get_info(index, NULL, NULL, NULL, &type, NULL, NULL, NULL, NULL, NULL));
  OK(MPI_T_cvar_handle_alloc(index, NULL, &handle, &count));
  CHECK(type == wanted);
  OK(MPI_T_cvar_read(handle, value));
  OK(MPI_T_cvar_handle_free(&handle));
  CHECK(handle == MPI_T_CVAR_HANDLE_NULL);
  return count;
}

static int write_control(const char* name, const void* value) {
  MPI_T_cvar_handle handle;
  OK(MPI_T_cvar_handle_alloc(control_index(name), NULL, &handle, &(int){0}));
  const int code = MPI_T_cvar_write(handle, value);
  OK(MPI_T_cvar_handle_free(&handle));
  return code;
}

/* With the name of the device that carries the traffic in place of %s. */
static const char* for_device(const char* pattern) {
  static char name[64];
  char devices[64];
  read_control("devices", MPI_CHAR, devices);
  snprintf(name, sizeof name, pattern, strtok(devices, ","));
  return name;
}

/* test/support/correct-programs.ts has this program's .smcrc. */
static void control_variables(void) {
  char text[64], description[512];
  int number, scope, length = 5, description_length = sizeof description;
  double seconds;
  MPI_Count bytes;
  MPI_T_enum choices;
  read_control("launch_timeout", MPI_DOUBLE, &seconds);
  CHECK(seconds == 45.5);
  CHECK(read_control("rsh", MPI_CHAR, text) == 4 && strcmp(text, "ssh") == 0);
  read_control("plugins.eager.threshold", MPI_COUNT, &bytes);
  CHECK(bytes == 2048);
  read_control("plugins.eager.size", MPI_COUNT, &bytes);
  CHECK(bytes == -1);
  read_control("plugins.trace", MPI_INT, &number);
  CHECK(number == 0);

  OK(MPI_T_cvar_get_info(control_index("placement"), text, &length, NULL, NULL, &choices,
                         description, &description_length, NULL, &scope));
  CHECK(strcmp(text, "plac") == 0 && strstr(description, "cyclic") &&
        scope == MPI_T_SCOPE_READONLY);
  OK(MPI_T_enum_get_info(choices, &number, NULL, &length));
  CHECK(number == 2 && length == sizeof "placement");
  read_control("placement", MPI_INT, &number);
  OK(MPI_T_enum_get_item(choices, number, &number, text, &length));
  CHECK(strcmp(text, "cyclic") == 0);

  REFUSED(write_control("placement", &number), MPI_T_ERR_CVAR_SET_NEVER, "only the config");
  REFUSED(write_control("send_batch", &(int){0}), MPI_T_ERR_INVALID, "send_batch must be 1 to");
  REFUSED(MPI_T_cvar_get_index("warp", &number), MPI_T_ERR_INVALID_NAME, "\"warp\"");
  REFUSED(MPI_T_cvar_read(MPI_T_CVAR_HANDLE_NULL, text), MPI_T_ERR_INVALID_HANDLE, "handle is");
  CHECK(MPI_T_cvar_get_num(NULL) == MPI_T_ERR_INVALID);
}

/* Under --check, every send waits for its receive, whatever its size. */
static int checked;

/* A send to self ends at once only if it fits self_buffer. */
static void writing_takes_effect(void) {
  for (MPI_Count bytes = 0, found; bytes <= 4; bytes += 4) {
    MPI_Request send;
    int done;
    OK(write_control("self_buffer", &bytes));
    read_control("self_buffer", MPI_COUNT, &found);
    MPI_Isend(&rank, 1, MPI_INT, 0, 0, MPI_COMM_SELF, &send);
    MPI_Test(&send, &done, MPI_STATUS_IGNORE);
    CHECK(found == bytes && done == (bytes == 4 && !checked));
    MPI_Recv(&done, 1, MPI_INT, 0, 0, MPI_COMM_SELF, MPI_STATUS_IGNORE);
    MPI_Wait(&send, MPI_STATUS_IGNORE);
  }
}

static MPI_T_pvar_session session;

static MPI_T_pvar_handle meter(const char* name, int wanted_class) {
  MPI_T_pvar_handle handle;
  MPI_Datatype type;
  int index, count, continuous;
  OK(MPI_T_pvar_get_index(name, wanted_class, &index));
  OK(MPI_T_pvar_get_info(index, NULL, NULL, NULL, NULL, &type, NULL, NULL, NULL, NULL, NULL,
                         &continuous, NULL));
  OK(MPI_T_pvar_handle_alloc(session, index, NULL, &handle, &count));
  CHECK(type == MPI_UNSIGNED_LONG_LONG && count == 1);
  CHECK(continuous == (wanted_class == MPI_T_PVAR_CLASS_LEVEL));
  return handle;
}

static unsigned long long reading(MPI_T_pvar_handle handle) {
  unsigned long long value;
  OK(MPI_T_pvar_read(session, handle, &value));
  return value;
}

static void round_the_ring(int bytes) {
  static char out[2000], in[2000];
  MPI_Sendrecv(out, bytes, MPI_CHAR, right, 0, in, bytes, MPI_CHAR, left, 0, WORLD,
               MPI_STATUS_IGNORE);
}

static void queues(void) {
  MPI_T_pvar_handle posted = meter("posted_recvq_length", MPI_T_PVAR_CLASS_LEVEL);
  MPI_T_pvar_handle unexpected = meter("unexpected_recvq_length", MPI_T_PVAR_CLASS_LEVEL);
  MPI_Request receive, sends[2];
  MPI_Irecv(NULL, 0, MPI_INT, MPI_ANY_SOURCE, 1, MPI_COMM_SELF, &receive);
  for (int i = 0; i < 2; i++) MPI_Isend(NULL, 0, MPI_INT, 0, 2, MPI_COMM_SELF, &sends[i]);
  CHECK(reading(posted) == 1 && reading(unexpected) >= 2);
  MPI_Send(NULL, 0, MPI_INT, 0, 1, MPI_COMM_SELF);
  MPI_Wait(&receive, MPI_STATUS_IGNORE);
  for (int i = 0; i < 2; i++) MPI_Recv(NULL, 0, MPI_INT, 0, 2, MPI_COMM_SELF, MPI_STATUS_IGNORE);
  MPI_Waitall(2, sends, MPI_STATUSES_IGNORE);
  CHECK(reading(posted) == 0);
  REFUSED(MPI_T_pvar_stop(session, posted), MPI_T_ERR_PVAR_NO_STARTSTOP, "posted_recvq_length");
  CHECK(MPI_T_pvar_reset(session, posted) == MPI_T_ERR_PVAR_NO_WRITE);
  OK(MPI_T_pvar_handle_free(session, &posted));
}

/* Gives one that is still counting. */
static MPI_T_pvar_handle traffic(void) {
  MPI_T_pvar_handle all = meter("messages_sent", MPI_T_PVAR_CLASS_COUNTER);
  MPI_T_pvar_handle by_device = meter(for_device("%s_bytes_sent"), MPI_T_PVAR_CLASS_AGGREGATE);
  MPI_T_pvar_handle eager = meter(for_device("%s_eager_bytes_sent"), MPI_T_PVAR_CLASS_AGGREGATE);
  MPI_T_pvar_handle small = meter(for_device("%s_inline_messages_sent"), MPI_T_PVAR_CLASS_COUNTER);
  unsigned long long value = 100;
  round_the_ring(8);
  OK(MPI_T_pvar_start(session, MPI_T_PVAR_ALL_HANDLES));
  round_the_ring(8), round_the_ring(8), round_the_ring(2000);
  CHECK(reading(all) == 3 && reading(by_device) == 2016 && reading(eager) == (checked ? 0 : 2000) &&
        reading(small) == (checked ? 0 : 2));
  OK(MPI_T_pvar_stop(session, small));
  OK(MPI_T_pvar_reset(session, all));
  OK(MPI_T_pvar_write(session, by_device, &value));
  round_the_ring(8);
  OK(MPI_T_pvar_readreset(session, by_device, &value));
  CHECK(reading(small) == (checked ? 0 : 2) && reading(all) == 1 && value == 108 &&
        reading(by_device) == 0);
  return all;
}

static void categories(int updates_before) {
  int count, total[4] = {0}, index, indices[256];
  CHECK(INT_FROM(MPI_T_category_get_index, for_device("traffic.%s")) > 0);
  OK(MPI_T_category_changed(&count));
  CHECK(count > updates_before);
  OK(MPI_T_category_get_num(&count));
  for (int i = 0; i < count; i++) {
    int some[4];
    OK(MPI_T_category_get_info(i, NULL, NULL, NULL, NULL, &some[0], &some[1], &some[2]));
    OK(MPI_T_category_get_num_events(i, &some[3]));
    for (int kind = 0; kind < 4; kind++) total[kind] += some[kind];
  }
  OK(MPI_T_cvar_get_num(&count));
  CHECK(count == total[0] && count > 50);
  OK(MPI_T_pvar_get_num(&count));
  CHECK(count == total[1]);
  OK(MPI_T_event_get_num(&count));
  CHECK(count == total[3]);

  OK(MPI_T_category_get_cvars(INT_FROM(MPI_T_category_get_index, "plugins.eager"), 256, indices));
  CHECK(indices[0] == control_index("plugins.eager.threshold"));
  index = INT_FROM(MPI_T_category_get_index, "traffic");
  OK(MPI_T_category_get_pvars(index, 1, indices));
  CHECK(indices[0] == INT_FROM(MPI_T_pvar_get_index, "messages_sent", MPI_T_PVAR_CLASS_COUNTER));
  OK(MPI_T_category_get_categories(index, 1, indices));
  CHECK(indices[0] == INT_FROM(MPI_T_category_get_index, for_device("traffic.%s")));
  OK(MPI_T_category_get_events(INT_FROM(MPI_T_category_get_index, "objects"), 256, indices));
  HOLDS(indices, 0, 1, 2);
  REFUSED(MPI_T_category_get_cvars(-1, 1, indices), MPI_T_ERR_INVALID_INDEX, "cat_index is -1");
}

static MPI_Count event_time;

static void note_event(MPI_T_event_instance event, MPI_T_event_registration registration,
                       MPI_T_cb_safety safety, void* noted) {
  int copy;
  OK(MPI_T_event_read(event, 0, noted));
  OK(MPI_T_event_copy(event, &copy));
  OK(MPI_T_event_get_timestamp(event, &event_time));
  CHECK(copy == *(int*)noted && INT_FROM(MPI_T_event_get_source, event) == 0);
}

static void note_free(MPI_T_event_registration registration, MPI_T_cb_safety safety, void* noted) {
  *(int*)noted = -1;
}

static void refuse_drop(MPI_Count count, MPI_T_event_registration registration, int source,
                        MPI_T_cb_safety safety, void* noted) {
  CHECK(count == 0);
}

static void events(void) {
  const char* const names[] = {"communicator_created", "communicator_freed", "error_raised"};
  const MPI_T_cb_safety safeties[] = {MPI_T_CB_REQUIRE_NONE, MPI_T_CB_REQUIRE_MPI_RESTRICTED,
                                      MPI_T_CB_REQUIRE_THREAD_SAFE};
  MPI_T_event_registration registrations[3];
  MPI_Count before, after, ticks;
  MPI_Info info;
  int noted[3] = {0};
  for (int i = 0; i < 3; i++) {
    MPI_Datatype type;
    MPI_Aint place;
    int index = INT_FROM(MPI_T_event_get_index, names[i]), elements = 1;
    OK(MPI_T_event_get_info(index, NULL, NULL, NULL, &type, &place, &elements, NULL, NULL, NULL,
                            NULL, NULL));
    CHECK(elements == 1 && type == MPI_INT && place == 0);
    OK(MPI_T_event_handle_alloc(index, NULL, MPI_INFO_NULL, &registrations[i]));
    OK(MPI_T_event_register_callback(registrations[i], safeties[i], MPI_INFO_NULL, noted + i,
                                     note_event));
    OK(MPI_T_event_set_dropped_handler(registrations[i], refuse_drop));
  }
  OK(MPI_T_event_handle_set_info(registrations[0], MPI_INFO_ENV));
  OK(MPI_T_event_handle_get_info(registrations[0], &info));
  CHECK(!info_has(info, "maxprocs", "4"));
  OK(MPI_T_event_callback_set_info(registrations[0], MPI_T_CB_REQUIRE_NONE, MPI_INFO_ENV));
  OK(MPI_T_event_callback_get_info(registrations[0], MPI_T_CB_REQUIRE_NONE, &info));
  CHECK(!info_has(info, "maxprocs", "4"));
  OK(MPI_T_source_get_info(0, NULL, NULL, NULL, NULL, NULL, &ticks, NULL, NULL));
  CHECK(ticks == 1000000000 && MPI_T_source_get_num(&size) == MPI_SUCCESS && size == 1);

  MPI_Comm comm, made;
  OK(MPI_T_source_get_timestamp(0, &before));
  MPI_Comm_dup(WORLD, &comm);
  HOLDS(noted, made = MPI_Comm_toint(comm), 0, 0);
  MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
  MPI_Send(NULL, 0, MPI_INT, 9, 0, comm);
  MPI_Comm_free(&comm);
  OK(MPI_T_source_get_timestamp(0, &after));
  HOLDS(noted, made, made, MPI_ERR_RANK);
  CHECK(before <= event_time && event_time <= after);
  OK(MPI_T_event_handle_free(registrations[0], noted, note_free));
  MPI_Comm_dup(WORLD, &comm);
  CHECK(noted[0] == -1);
  MPI_Comm_free(&comm);
}

int main(int argc, char** argv) {
  int provided, updates;
  CHECK(MPI_T_cvar_get_num(&provided) == MPI_T_ERR_NOT_INITIALIZED);
  OK(MPI_T_init_thread(MPI_THREAD_SINGLE, &provided));
  OK(MPI_T_category_changed(&updates));
  control_variables();
  read_control("plugins.check", MPI_INT, &checked);
  begin_on_four_ranks(&argc, &argv);
  writing_takes_effect();
  OK(MPI_T_pvar_session_create(&session));
  queues();
  categories(updates);
  events();
  MPI_T_pvar_handle messages = traffic();
  MPI_Finalize();
  CHECK(reading(messages) == 1);
  OK(MPI_T_pvar_session_free(&session));
  CHECK(MPI_T_pvar_start(session, messages) == MPI_T_ERR_INVALID_SESSION);
  OK(MPI_T_finalize());
  CHECK(MPI_T_finalize() == MPI_T_ERR_NOT_INITIALIZED);
  return 0;
}

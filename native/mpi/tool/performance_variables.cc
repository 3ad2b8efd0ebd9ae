// MPI_T's performance variables. They read what the engine counts in any case.
#include <deque>

#include "mpi/session/lifecycle.h"
#include "mpi/tool/tool.h"

namespace smc::mpi {
namespace tool {
namespace {

using Value = unsigned long long;

// As in a report, it counts as a protocol.
constexpr char kMulticast[] = "multicast";

struct Variable {
  std::string name, description;
  int variable_class;
  std::function<Value(const Transport&)> sample;
  Value last = 0;

  // It has no start and no reset.
  bool continuous() const { return variable_class == MPI_T_PVAR_CLASS_LEVEL; }
  // Once the engine has gone, the value that it had.
  Value value() { return Engine::running ? last = sample(engine().transport) : last; }
};

// A handle on a variable. It counts only while it is started.
struct Meter {
  Variable* variable;
  Value counted = 0;
  std::optional<Value> started_at{};

  Value read() const {
    if (variable->continuous()) return variable->value();
    return counted + (started_at ? variable->value() - *started_at : 0);
  }
  void write(Value value) {
    counted = value;
    if (started_at) started_at = variable->value();
  }
};

using Meters = Registry<MPI_T_pvar_handle, Meter>;

auto& variables = *new std::deque<Variable>;
auto& meter_sessions = *new Registry<MPI_T_pvar_session, Meters, MPI_T_ERR_INVALID_SESSION>;

void add_variable(const std::string& category, Variable variable) {
  variables.push_back(std::move(variable));
  add_to_category(category, Category::kPerformance, variables.size() - 1);
}

// Messages and bytes, by one adapter and protocol. An empty name stands for all.
void add_traffic(const std::string& adapter, const std::string& protocol) {
  std::string prefix, way;
  if (!adapter.empty()) prefix += adapter + "_", way += " through " + adapter;
  if (!protocol.empty()) prefix += protocol + "_", way += " by the " + protocol + " protocol";
  const auto total = [=](uint64_t Link::Sent::*field) {
    return [=](const Transport& transport) {
      engine().runner.multicasts.count_traffic();
      Value sum = 0;
      for (const Link* link : transport.links()) {
        if (!adapter.empty() && link->adapter.name != adapter) continue;
        if (protocol.empty() || protocol == kMulticast) sum += link->multicasts.*field;
        for (const Protocol& row : link->adapter.protocols)
          sum += protocol.empty() || row.name == protocol ? link->sent[row.index].*field : 0;
      }
      return sum;
    };
  };
  const std::string category = adapter.empty() ? "traffic" : "traffic." + adapter;
  add_variable(category, {prefix + "messages_sent", "Messages sent to other ranks" + way + ".",
                          MPI_T_PVAR_CLASS_COUNTER, total(&Link::Sent::messages)});
  add_variable(category, {prefix + "bytes_sent", "Bytes of data sent to other ranks" + way + ".",
                          MPI_T_PVAR_CLASS_AGGREGATE, total(&Link::Sent::bytes)});
}

Meter& meter_of(MPI_T_pvar_session session, MPI_T_pvar_handle handle) {
  return meter_sessions.get(session, "session").get(handle, "handle");
}

// `refusal` is the error for one that is continuous.
Meter& counter_of(MPI_T_pvar_session session, MPI_T_pvar_handle handle, int refusal) {
  Meter& meter = meter_of(session, handle);
  if (meter.variable->continuous())
    fail(refusal, "handle is of %s, which is a level and no counter", meter.variable->name.c_str());
  return meter;
}

// MPI_T_PVAR_ALL_HANDLES passes over those that are continuous.
void change_counters(MPI_T_pvar_session session, MPI_T_pvar_handle handle, int refusal,
                     void (*change)(Meter&)) {
  if (handle != MPI_T_PVAR_ALL_HANDLES) return change(counter_of(session, handle, refusal));
  for (auto& [each, meter] : meter_sessions.get(session, "session").objects) {
    if (!meter.variable->continuous()) change(meter);
  }
}

}  // namespace

void list_performance_variables() {
  add_variable("queues", {"posted_recvq_length", "Receives that wait for their messages.",
                          MPI_T_PVAR_CLASS_LEVEL, &Transport::posted_count});
  add_variable("queues", {"unexpected_recvq_length", "Messages that wait for their receives.",
                          MPI_T_PVAR_CLASS_LEVEL, &Transport::unexpected_count});
  add_traffic("", "");
  at_finalize([] {
    list_device_variables();
    for (Variable& variable : variables) variable.value();
  });
}

void list_device_variables() {
  static bool listed = false;
  if (!Engine::running || std::exchange(listed, true)) return;
  for (const Adapter* adapter : engine().transport.adapters()) {
    add_traffic(adapter->name, "");
    if (adapter->device.multicast) add_traffic(adapter->name, kMulticast);
    std::vector<std::string> names;
    for (const Protocol& row : adapter->protocols) {
      if (!std::ranges::count(names, row.name))
        add_traffic(adapter->name, names.emplace_back(row.name));
    }
  }
}

void free_performance_handles() { meter_sessions.objects.clear(); }

}  // namespace tool

using tool::Meter;

void calls::t_pvar_get_num(int& count) { count = tool::variables.size(); }

void calls::t_pvar_get_index(const char* name, int variable_class, int& index) {
  const int found = tool::index_named(tool::variables, name);
  if (tool::variables[found].variable_class != variable_class)
    fail(MPI_T_ERR_INVALID_NAME, "var_class is %d, which is not that of %s", variable_class, name);
  index = found;
}

void calls::t_pvar_get_info(int index, OptionalText name, Optional<int> verbosity,
                            Optional<int> variable_class, Optional<MPI_Datatype> type,
                            Optional<MPI_T_enum> enumeration, OptionalText description,
                            Optional<int> bind, Optional<int> read_only, Optional<int> continuous,
                            Optional<int> atomic) {
  const tool::Variable& variable = tool::entry_at(tool::variables, index, "pvar_index");
  name = variable.name;
  verbosity = MPI_T_VERBOSITY_USER_BASIC;
  variable_class = variable.variable_class;
  type = MPI_UNSIGNED_LONG_LONG;
  enumeration = MPI_T_ENUM_NULL;
  description = variable.description;
  bind = MPI_T_BIND_NO_OBJECT;
  read_only = variable.continuous();
  continuous = variable.continuous();
  atomic = !variable.continuous();
}

void calls::t_pvar_session_create(MPI_T_pvar_session& session) {
  session = tool::meter_sessions.add({});
}

void calls::t_pvar_session_free(MPI_T_pvar_session& session) {
  tool::meter_sessions.free(session, "session");
}

void calls::t_pvar_handle_alloc(MPI_T_pvar_session session, int index, void*,
                                MPI_T_pvar_handle& handle, int& count) {
  tool::Meters& meters = tool::meter_sessions.get(session, "session");
  handle = meters.add({&tool::entry_at(tool::variables, index, "pvar_index")});
  count = 1;
}

void calls::t_pvar_handle_free(MPI_T_pvar_session session, MPI_T_pvar_handle& handle) {
  tool::meter_sessions.get(session, "session").free(handle, "handle");
}

void calls::t_pvar_start(MPI_T_pvar_session session, MPI_T_pvar_handle handle) {
  tool::change_counters(session, handle, MPI_T_ERR_PVAR_NO_STARTSTOP, [](Meter& meter) {
    if (!meter.started_at) meter.started_at = meter.variable->value();
  });
}

void calls::t_pvar_stop(MPI_T_pvar_session session, MPI_T_pvar_handle handle) {
  tool::change_counters(session, handle, MPI_T_ERR_PVAR_NO_STARTSTOP, [](Meter& meter) {
    meter.counted = meter.read();
    meter.started_at.reset();
  });
}

void calls::t_pvar_reset(MPI_T_pvar_session session, MPI_T_pvar_handle handle) {
  tool::change_counters(session, handle, MPI_T_ERR_PVAR_NO_WRITE, [](Meter& it) { it.write(0); });
}

void calls::t_pvar_read(MPI_T_pvar_session session, MPI_T_pvar_handle handle, void* to) {
  const Meter& meter = tool::meter_of(session, handle);
  required(static_cast<tool::Value*>(to), "buf") = meter.read();
}

void calls::t_pvar_readreset(MPI_T_pvar_session session, MPI_T_pvar_handle handle, void* to) {
  Meter& meter = tool::counter_of(session, handle, MPI_T_ERR_PVAR_NO_WRITE);
  t_pvar_read(session, handle, to);
  meter.write(0);
}

void calls::t_pvar_write(MPI_T_pvar_session session, MPI_T_pvar_handle handle, const void* from) {
  Meter& meter = tool::counter_of(session, handle, MPI_T_ERR_PVAR_NO_WRITE);
  meter.write(required(static_cast<const tool::Value*>(from), "buf"));
}

}  // namespace smc::mpi

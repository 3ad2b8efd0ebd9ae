// Making and freeing windows, what can be asked of one, and set on it.
#include "mpi/rma/win.h"

#include "generated/mpi_calls.h"
#include "mpi/comm/group.h"

namespace smc::mpi {
namespace {

using window::Fault;
using window::Flavor;

static_assert(MPI_WIN_FLAVOR_SHARED == MPI_WIN_FLAVOR_CREATE + static_cast<int>(Flavor::kShared));

int error_class(Fault fault) {
  switch (fault) {
    case Fault::kEpoch: return MPI_ERR_RMA_SYNC;
    case Fault::kRange: return MPI_ERR_RMA_RANGE;
    case Fault::kTruncation: return MPI_ERR_TRUNCATE;
    case Fault::kAttach: return MPI_ERR_RMA_ATTACH;
    case Fault::kFlavor: return MPI_ERR_RMA_FLAVOR;
    case Fault::kMemory: return MPI_ERR_NO_MEM;
    case Fault::kSharing: return MPI_ERR_RMA_SHARED;
  }
  return MPI_ERR_INTERN;
}

void refuse(Fault fault, const std::string& text) { throw Error{error_class(fault), text}; }

// The hints that a window keeps, with their defaults.
Hints default_hints() {
  return {{"no_locks", "false"},
          {"accumulate_ordering", "rar,raw,war,waw"},
          {"accumulate_ops", "same_op_no_op"},
          {"same_size", "false"},
          {"same_disp_unit", "false"},
          {"alloc_shared_noncontig", "false"},
          {"alloc_shm", "true"},
          {"mpi_accumulate_granularity", "0"}};
}

bool hint_is(const Hints& hints, const char* key, const char* value) {
  const std::string* found = find_hint(hints, key);
  return found && *found == value;
}

Count checked_size(Count size) {
  if (size < 0) fail(MPI_ERR_SIZE, "size is %ld, but it must not be negative", size);
  return size;
}

Count checked_unit(Count unit) {
  if (unit <= 0) fail(MPI_ERR_DISP, "disp_unit is %ld, but it must be positive", unit);
  return unit;
}

void* own_base(const Win& win) { return win.window->part(win.window->ranks().rank).base; }

}  // namespace

Win::Win(Comm& comm, const window::Spec& spec, const Hints& given)
    : window(std::make_unique<window::Window>(engine(), comm.intra_only("comm").ranks(), spec,
                                              refuse)),
      hints(default_hints()),
      own_bytes(spec.bytes),
      own_unit(spec.unit == static_cast<int>(spec.unit) ? spec.unit : MPI_UNDEFINED),
      flavor(MPI_WIN_FLAVOR_CREATE + static_cast<int>(spec.flavor)) {
  session = comm.session;
  memory_kinds = comm.memory_kinds();
  calls::win_set_info(*this, given);
}

void calls::win_create(void* base, Count size, Count unit, const Hints& hints, Comm& comm,
                       MPI_Win& made) {
  const window::Spec spec{Flavor::kCreated, base, checked_size(size), checked_unit(unit)};
  made = make<Win>(comm, spec, hints)->publish();
}

void calls::win_create_dynamic(const Hints& hints, Comm& comm, MPI_Win& made) {
  made = make<Win>(comm, window::Spec{Flavor::kDynamic}, hints)->publish();
}

void calls::win_allocate(Count size, Count unit, const Hints& hints, Comm& comm, void*& base,
                         MPI_Win& made, bool shared) {
  const window::Spec spec{.flavor = shared ? Flavor::kShared : Flavor::kAllocated,
                          .bytes = checked_size(size),
                          .unit = checked_unit(unit),
                          .spaced = hint_is(hints, "alloc_shared_noncontig", "true"),
                          .unshared = !shared && hint_is(hints, "alloc_shm", "false")};
  const Ref<Win> win = make<Win>(comm, spec, hints);
  base = own_base(*win);
  made = win->publish();
}

void calls::win_free(MPI_Win& handle) {
  Win& win = Win::get(handle, "win");
  win.window->require_quiet();
  win.attributes.clear(handle);
  win.window->close();
  win.window.reset();
  win.free(handle);
}

// Of any kind of window, as in MPI 4.1: a part that this rank cannot reach has size zero.
void calls::win_shared_query(Win& win, int rank, NumberOut size, NumberOut unit, void*& base) {
  if (rank == MPI_PROC_NULL) {
    for (rank = 0; rank < win.size() - 1 && win.window->part(rank).bytes == 0;) rank++;
  }
  size = win.window->part(rank).base ? win.window->part(rank).bytes : 0;
  unit = win.window->part(rank).unit;
  // Among parts that lie end to end, an empty one still has its place.
  const bool nowhere = size.get() == 0 && hint_is(win.hints, "alloc_shared_noncontig", "true");
  base = nowhere ? nullptr : win.window->part(rank).base;
}

void calls::win_attach(Win& win, void* base, Count size) {
  win.window->attach(base, checked_size(size));
}

void calls::win_detach(Win& win, const void* base) { win.window->detach(base); }

void calls::win_get_group(Win& win, MPI_Group& group) {
  group = publish_group(job_ranks(win.window->ranks().local.members), win.session);
}

void calls::win_set_name(Win& win, const char* name) { win.name = name; }

void calls::win_get_name(MPI_Win win, Array<char> name, int& length) {
  length = copy_text(Win::name_of(win, "win"), name, MPI_MAX_OBJECT_NAME);
}

void calls::win_set_info(Win& win, const Hints& hints) {
  for (const auto& [key, value] : hints) {
    if (find_hint(win.hints, key) && key != kMemoryAssertionKey) set_hint(win.hints, key, value);
  }
  take_memory_assertion(win.hints, hints);
}

void calls::win_get_info(Win& win, MPI_Info& info) {
  Hints hints = win.hints;
  set_hint(hints, kMemoryKindsKey, win.memory_kinds);
  info = make<Info>(std::move(hints))->publish();
}

void calls::win_create_keyval(MPI_Copy_function* copy, MPI_Delete_function* remove, int& keyval,
                              void* state, Language language) {
  keyval = make<Keyval>(Win::kKind, copy, remove, state, language)->publish();
}

void calls::win_free_keyval(int& keyval) { Keyval::free_key(keyval, Win::kKind); }

void calls::win_set_attr(Win& win, int keyval, void* value, Language language) {
  win.attributes.set(win.handle(), Keyval::get(keyval, Win::kKind), value, language);
}

void calls::win_get_attr(Win& win, int keyval, void*& value, int& found, Language language) {
  static const int model = MPI_WIN_UNIFIED;
  switch (encoding::key_in_c(keyval)) {
    case MPI_WIN_BASE: value = own_base(win); break;
    case MPI_WIN_SIZE: value = Attributes::predefined(win.own_bytes, language); break;
    case MPI_WIN_DISP_UNIT: value = Attributes::predefined(win.own_unit, language); break;
    case MPI_WIN_CREATE_FLAVOR: value = Attributes::predefined(win.flavor, language); break;
    case MPI_WIN_MODEL: value = Attributes::predefined(model, language); break;
    default: found = win.attributes.get(Keyval::get(keyval, Win::kKind), value, language); return;
  }
  found = true;
}

void calls::win_delete_attr(Win& win, int keyval) {
  win.attributes.remove(win.handle(), Keyval::get(keyval, Win::kKind));
}

void calls::win_create_errhandler(MPI_Handler_function* function, MPI_Errhandler& errhandler) {
  errhandler = make<Errhandler>(function, Win::kKind)->publish();
}

void calls::win_set_errhandler(Win& win, Errhandler& errhandler) {
  win.errhandler = errhandler.serving(Win::kKind);
}

void calls::win_get_errhandler(Win& win, MPI_Errhandler& errhandler) {
  errhandler = win.errhandler->publish();
}

void calls::win_call_errhandler(Win& win, int code) {
  call_error_handler(win, "MPI_Win_call_errhandler", code);
}

}  // namespace smc::mpi

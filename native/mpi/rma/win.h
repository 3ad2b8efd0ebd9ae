// Windows: the engine's, with what MPI keeps on them.
#pragma once

#include "engine/rma/window.h"
#include "mpi/comm/comm.h"

namespace smc::mpi {

class Win : public Handled<Win> {
 public:
  static constexpr HandleKind kKind{MPI_WIN_NULL, "MPI_WIN_NULL", "window", MPI_ERR_WIN};

  // Collective.
  Win(Comm&, const window::Spec&, const Hints&);

  // A request may keep the object after the window has been freed.
  [[gnu::always_inline]] static Win& get(int handle, const char* argument) {
    Win& found = Handled::get(handle, argument);
    if (!found.window) [[unlikely]]
      refuse_handle(kKind, handle, argument);
    return found;
  }

  Errhandler* error_handler() const override { return errhandler.get(); }
  int size() const { return window->ranks().size(); }

  std::unique_ptr<window::Window> window;
  std::string name;
  Ref<Errhandler> errhandler = Errhandler::fatal();
  Attributes attributes;
  Hints hints;
  Ref<Session> session;
  std::string memory_kinds;

  // The predefined attributes, which C gets the addresses of.
  const MPI_Aint own_bytes;
  const int own_unit, flavor;
};

// It may be MPI_PROC_NULL.
inline int checked_target(int rank, const char* name, const Win& win) {
  if (!encoding::is_rank_or_null(rank, win.size())) [[unlikely]] {
    fail(MPI_ERR_RANK, "%s is %d, but the ranks of %s are 0 to %d", name, rank,
         win.name.empty() ? "the window" : win.name.c_str(), win.size() - 1);
  }
  return rank;
}

namespace record {
inline void win(Event& event, const Win& win) { event.context = win.window->ranks().context(); }
}  // namespace record

}  // namespace smc::mpi

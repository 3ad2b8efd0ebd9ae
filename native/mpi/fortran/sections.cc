#include "mpi/fortran/sections.h"

#include "mpi/p2p/pending.h"
#include "mpi/session/lifecycle.h"

namespace smc::mpi::fortran {

static Count extent_of(const Descriptor::Dimension& it) { return it.upper - it.lower + 1; }

static Count stride_of(const Descriptor& array, int dimension) {
  return array.dimensions[dimension].stride * (array.span > 0 ? array.span : array.element_bytes);
}

// An array of assumed size is so too: its last extent is negative.
static bool is_contiguous(const Descriptor& array) {
  bool gapless = true;
  for (Count i = 0, bytes = array.element_bytes; i < array.rank; i++) {
    const Count extent = extent_of(array.dimensions[i]);
    if (extent <= 0 || bytes == 0) return true;
    gapless &= extent == 1 || stride_of(array, i) == bytes;
    bytes *= extent;
  }
  return gapless;
}

// Calls `visit` with the offset and length of each run of bytes, in order.
static void each_run(const Layout& layout, Count at, const auto& visit) {
  for (const Layout::Piece& piece : layout.pieces()) {
    for (Count i = 0; i < piece.count; i++) {
      const Count offset = at + piece.offset + i * piece.stride;
      piece.inner ? each_run(*piece.inner, offset, visit) : visit(offset, piece.bytes);
    }
  }
}

// Where the bytes of a section lie.
class Section {
 public:
  explicit Section(const Descriptor& array) : base_(array.base) {
    levels_.push_back(std::make_shared<Layout>(array.element_bytes));
    for (int i = 0; i < array.rank; i++) {
      const auto level = std::make_shared<Layout>();
      strides_.push_back(stride_of(array, i));
      level->append(levels_.back(), 0, extent_of(array.dimensions[i]), strides_.back());
      levels_.push_back(level);
    }
  }

  Count bytes() const { return levels_.back()->size(); }
  Data data() const { return Data::of(base_, 1, *levels_.back()); }

  // Adds the bytes from `from` up to `end`, as they are numbered end to end.
  void select(Layout& to, Count from, Count end) const {
    select(to, strides_.size(), 0, from, end);
  }

 private:
  // Of the part with `rank` dimensions that starts at `at`: a head, whole slices, and a tail.
  void select(Layout& to, int rank, Count at, Count from, Count end) const {
    if (from == end) return;
    if (rank == 0) return to.add({at + from, 1, 0, end - from, nullptr});
    const Count each = levels_[rank - 1]->size(), stride = strides_[rank - 1];
    const Count first = (from + each - 1) / each, last = end / each;
    const auto within = [&](Count slice, Count lower, Count upper) {
      select(to, rank - 1, at + slice * stride, lower - slice * each, upper - slice * each);
    };
    if (first > last) return within(last, from, end);
    within(first - 1, from, first * each);
    to.append(levels_[rank - 1], at + first * stride, last - first, stride);
    within(last, last * each, end);
  }

  std::byte* base_;
  std::vector<Layout::Shared> levels_;  // an element, then each of its ranks
  std::vector<Count> strides_;
};

static Ref<Datatype> type_in(const Section& section, const char* name, Count count,
                             Datatype& type) {
  const Layout& element = type.layout();
  const Count reach = product(count - 1, type.extent());
  const Count first = element.first_byte() + std::min(reach, 0L);
  const Count end = sum(element.end_byte(), std::max(reach, 0L));
  if (first < 0 || end > section.bytes()) {
    fail(MPI_ERR_BUFFER,
         "%s is an array section of %ld bytes, but its count and datatype take bytes %ld to %ld",
         name, section.bytes(), first, end - 1);
  }
  const auto layout = std::make_shared<Layout>();
  if (element.contiguous(count)) {
    section.select(*layout, first, end);
  } else {
    for (Count i = 0; i < count; i++) {
      each_run(element, i * type.extent(),
               [&](Count at, Count bytes) { section.select(*layout, at, at + bytes); });
    }
  }
  const auto made = make<Datatype>(Recipe{MPI_COMBINER_CONTIGUOUS, {}, {}, {count}, {type}});
  made->add(type, 0, count);
  made->relocate(layout);
  made->finish();
  made->committed = true;
  return made;
}

class StagedCopy {
 public:
  StagedCopy(const Descriptor& array, bool written)
      : section_(array), written_(written), bytes_(section_.bytes()) {
    copy_in();
  }

  void* address() { return bytes_.data(); }

  void copy_in() {
    section_.data().pack(0, bytes_.size(), bytes_.data());
    if (written_) before_ = bytes_;
  }

  // Only what the call has changed: the program may have written to the section's other elements.
  void copy_out() {
    const Data section = section_.data();
    for (auto at = bytes_.begin(), old = before_.begin(); old != before_.end();) {
      std::tie(old, at) = std::mismatch(old, before_.end(), at);
      const auto from = at;
      std::tie(old, at) = std::mismatch(old, before_.end(), at, std::not_equal_to());
      if (at != from) section.unpack(from - bytes_.begin(), at - from, &*from);
    }
    before_.clear();
  }

 private:
  Section section_;
  bool written_;
  std::vector<std::byte> bytes_, before_;
};

// A non-blocking or persistent operation that works on copies.
class OnCopies final : public Task {
 public:
  OnCopies(std::unique_ptr<Task> task, std::list<StagedCopy> copies)
      : copies_(std::move(copies)), task_(std::move(task)) {}

  Request& request() override { return task_->request(); }
  void start() override {
    for (StagedCopy& copy : copies_) copy.copy_in();
    task_->start();
  }
  void report(MPI_Status* status) override {
    for (StagedCopy& copy : copies_) copy.copy_out();
    task_->report(status);
  }
  void cancel() override { task_->cancel(); }
  void retire() override { task_->retire(); }

 private:
  std::list<StagedCopy> copies_;
  const std::unique_ptr<Task> task_;
};

struct Sections::State {
  std::vector<Ref<Datatype>> types;
  std::list<StagedCopy> copies;
  std::exception_ptr refusal;
};

// While MPI is not in use, the call itself fails.
void Sections::attempt(const auto& work) noexcept {
  if (refused_ || !in_use()) return;
  if (!state_) state_ = new State;
  const EngineLock lock;
  try {
    work();
  } catch (...) {
    state_->refusal = std::current_exception();
    refused_ = true;
  }
}

void* Sections::address(Given given) noexcept {
  void* const base = given.array.base;
  return base == &MPIR_F08_MPI_BOTTOM     ? MPI_BOTTOM
         : base == &MPIR_F08_MPI_IN_PLACE ? MPI_IN_PLACE
                                          : base;
}

// A bad count or datatype is left for the call to refuse.
Sections::Typed Sections::typed(Given given, Count count, MPI_Datatype handle) noexcept {
  Typed result{address(given), count, handle};
  if (is_contiguous(given.array) || count <= 0) return result;
  attempt([&] {
    Datatype* type = Datatype::find(handle);
    if (!type || !type->committed || type->size() == 0) return;
    state_->types.push_back(type_in(Section(given.array), given.name, count, *type));
    result = {given.array.base, 1, state_->types.back()->handle()};
  });
  return result;
}

// The new datatype covers all of the partitions, as `checked_partitions` knows.
Sections::Typed Sections::partitioned(Given given, int partitions, Count count,
                                      MPI_Datatype handle) noexcept {
  Count all;
  if (partitions < 0 || __builtin_mul_overflow(count, partitions, &all)) all = 0;
  const Typed whole = typed(given, all, handle);
  return {whole.base, count, whole.type};
}

void* Sections::staged(Given given, bool written) noexcept {
  void* result = address(given);
  if (!is_contiguous(given.array))
    attempt([&] { result = state_->copies.emplace_back(given.array, written).address(); });
  return result;
}

void* Sections::element(Given given, MPI_Datatype handle) noexcept {
  if (is_contiguous(given.array)) return address(given);
  attempt([&] {
    const Datatype* type = Datatype::find(handle);
    if (type && type->layout().end_byte() > Count(given.array.element_bytes)) {
      fail(MPI_ERR_BUFFER,
           "%s is an array section with gaps, whose elements are smaller than datatype",
           given.name);
    }
  });
  return address(given);
}

void* Sections::contiguous(Given given) noexcept {
  if (!is_contiguous(given.array)) {
    attempt([&] {
      fail(MPI_ERR_BUFFER, "%s is an array section with gaps, but it must be contiguous",
           given.name);
    });
  }
  return given.array.base == static_cast<void*>(&f08_buffer_automatic) ? MPI_BUFFER_AUTOMATIC
                                                                       : address(given);
}

int Sections::raise(const char* call, Subject subject) noexcept {
  const EngineLock lock;
  try {
    std::rethrow_exception(state_->refusal);
  } catch (...) {
    return raise_current(call, subject);
  }
}

void Sections::release(const MPI_Request* request) noexcept {
  const EngineLock lock;
  const std::unique_ptr<State> state(state_);
  if (request && !state->copies.empty()) {
    return Pending::get(*request, "request").wrap_task([&](std::unique_ptr<Task> task) {
      return std::make_unique<OnCopies>(std::move(task), std::move(state->copies));
    });
  }
  for (StagedCopy& copy : state->copies) copy.copy_out();
}

}  // namespace smc::mpi::fortran

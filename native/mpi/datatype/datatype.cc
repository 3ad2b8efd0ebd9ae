// What a datatype is, and the questions that can be asked of one.
#include "mpi/datatype/datatype.h"

#include "generated/mpi_calls.h"
#include "mpi/p2p/status.h"
#include "smc/posix.h"

namespace smc::mpi {
namespace {

constexpr Predefined kPredefined[] = {
#include "generated/mpi_datatypes.inc"
};

// Walks the signature until `budget` is spent, and gives how much was gained. Either is a number of
// bytes or of basic elements. A budget that ends inside an element is left above zero.
using Measure = Count (Datatype::*)() const;
Count convert(const Datatype& type, Count repeats, Count& budget, Measure spend, Measure gain) {
  if (type.size() == 0) return 0;
  const Count whole = std::min(repeats, budget / (type.*spend)());
  budget -= whole * (type.*spend)();
  Count gained = product(whole, (type.*gain)());
  if (whole == repeats) return gained;
  for (const auto& [part, count] : type.signature()) {
    const bool last = budget < count * ((*part).*spend)();
    gained += convert(*part, count, budget, spend, gain);
    if (last) break;
  }
  return gained;
}

template <class T>
void give(const std::vector<T>& list, Count room, Array<T> to) {
  if (room < std::ssize(list))
    fail(MPI_ERR_ARG, "%s has room for %ld, but %zu are needed", to.name, room, list.size());
  std::ranges::copy(list, to.first(list.size()).begin());
}

const Recipe& small_recipe(const Datatype& type) {
  if (!type.recipe.large_counts.empty())
    fail(MPI_ERR_TYPE, "datatype was made by a large-count call, so this call's _c form is needed");
  return type.recipe;
}

}  // namespace

void make_predefined_types() {
  for (const Predefined& row : kPredefined) new Datatype(row);
}

Datatype::Datatype(const Predefined& row)
    : Handled(row.handle), recipe{}, predefined_row(&row), committed(true), name(row.name) {
  if (row.parts[0]) {
    Datatype &value = *find(row.parts[0]), &index = *find(row.parts[1]);
    add(value, 0, 1);
    add(index, round_up(value.size(), index.alignment_), 1);
    finish(true);
  } else if (row.bytes > 0) {
    layout_ = std::make_shared<Layout>(row.bytes);
    lb_ = {0, true};
    ub_ = {row.bytes, true};
    alignment_ = row.family == Family::kComplex ? row.bytes / 2 : row.bytes;
    elements_ = 1;
    external_size_ = row.external_bytes;
  } else {
    lb_ = {0, true, row.handle == MPI_LB};
    ub_ = {0, row.handle == MPI_UB, row.handle == MPI_UB};
  }
  made_of_ = &row;
  announce();
}

void Datatype::Bound::include(Count other, bool other_marked, bool lower) {
  const bool beyond = lower ? other < value : other > value;
  if (!set || other_marked > marked || (other_marked == marked && beyond))
    *this = {other, true, other_marked};
}

void Datatype::add(Datatype& part, Count offset, Count length, Count blocks, Count stride) {
  if (length == 0 || blocks == 0) return;
  const Count within = product(length - 1, part.extent()), across = product(blocks - 1, stride);
  const Count lowest = sum(offset, sum(std::min(within, 0L), std::min(across, 0L)));
  const Count highest = sum(offset, sum(std::max(within, 0L), std::max(across, 0L)));
  if (part.lb_.set) lb_.include(sum(lowest, part.lb_.value), part.lb_.marked, true);
  if (part.ub_.set) ub_.include(sum(highest, part.ub_.value), part.ub_.marked, false);
  if (part.size() == 0) return;

  const Count repeats = product(length, blocks);
  sum(size(), product(repeats, part.size()));
  made_of_ = size() == 0 || made_of_ == part.made_of_ ? part.made_of_ : nullptr;
  alignment_ = std::max(alignment_, part.alignment_);
  elements_ += repeats * part.elements_;
  external_size_ += repeats * part.external_size_;

  const Run run = part.signature_.size() == 1
                      ? Run{part.signature_[0].type, repeats * part.signature_[0].repeats}
                      : Run{part, repeats};
  if (!signature_.empty() && signature_.back().type.get() == run.type.get()) {
    signature_.back().repeats += run.repeats;
  } else {
    signature_.push_back(run);
  }

  if (blocks == 1) return layout_->append(part.layout_, offset, length, part.extent());
  const auto block = std::make_shared<Layout>();
  block->append(part.layout_, 0, length, part.extent());
  layout_->append(block, offset, blocks, stride);
}

void Datatype::resize(Count lb, Count extent) {
  lb_ = {lb, true, true};
  ub_ = {sum(lb, extent), true, true};
}

void Datatype::finish(bool padded) {
  const Count excess = (ub_.value - lb_.value) % alignment_;
  if (padded && !ub_.marked && excess > 0) ub_.value += alignment_ - excess;
  layout_->set_extent(ub_.value - lb_.value);
  announce();
}

void calls::type_commit(MPI_Datatype& type) { Datatype::get(type, "datatype").committed = true; }

void calls::type_free(MPI_Datatype& handle) {
  Datatype& type = Datatype::get_own(handle, "datatype");
  if (type.handles_held() == 1) type.attributes.clear(handle);
  type.free(handle);
}

void calls::type_size(Datatype& type, NumberOut size) { size = type.size(); }
void calls::type_extent(Datatype& type, NumberOut extent) { extent = type.extent(); }
void calls::type_lb(Datatype& type, NumberOut lb) { lb = type.lb(); }
void calls::type_ub(Datatype& type, NumberOut ub) { ub = type.lb() + type.extent(); }

void calls::type_get_extent(Datatype& type, NumberOut lb, NumberOut extent) {
  lb = type.lb();
  extent = type.extent();
}

void calls::type_get_true_extent(Datatype& type, NumberOut lb, NumberOut extent) {
  lb = type.layout().first_byte();
  extent = type.layout().end_byte() - type.layout().first_byte();
}

void calls::type_get_envelope_c(Datatype& type, NumberOut integers, NumberOut addresses,
                                NumberOut large_counts, NumberOut types, int& combiner) {
  integers = type.recipe.integers.size();
  addresses = type.recipe.addresses.size();
  large_counts = type.recipe.large_counts.size();
  types = type.recipe.types.size();
  combiner = type.recipe.combiner;
}

void calls::type_get_envelope(Datatype& type, NumberOut integers, NumberOut addresses,
                              NumberOut types, int& combiner) {
  Count none = small_recipe(type).large_counts.size();
  type_get_envelope_c(type, integers, addresses, {&none, ""}, types, combiner);
}

void calls::type_get_contents_c(Datatype& type, Count most_integers, Count most_addresses,
                                Count most_counts, Count most_types, Array<int> integers,
                                Array<MPI_Aint> addresses, Array<MPI_Count> large_counts,
                                Array<MPI_Datatype> types) {
  const Recipe& recipe = type.recipe;
  if (recipe.combiner == MPI_COMBINER_NAMED)
    fail(MPI_ERR_TYPE, "datatype is %s, which is predefined and has no contents",
         type.name.c_str());
  give(recipe.integers, most_integers, integers);
  give(recipe.addresses, most_addresses, addresses);
  give(recipe.large_counts, most_counts, large_counts);
  give(std::vector<MPI_Datatype>(recipe.types.size()), most_types, types);
  for (size_t i = 0; i < recipe.types.size(); i++) types.data[i] = recipe.types[i]->publish();
}

void calls::type_get_contents(Datatype& type, Count most_integers, Count most_addresses,
                              Count most_types, Array<int> integers, Array<MPI_Aint> addresses,
                              Array<MPI_Datatype> types) {
  small_recipe(type);
  type_get_contents_c(type, most_integers, most_addresses, 0, most_types, integers, addresses, {},
                      types);
}

void calls::type_set_name(Datatype& type, const char* name) {
  type.name = name;
  type.announce();
}

void calls::type_get_name(MPI_Datatype type, Array<char> name, int& length) {
  length = copy_text(Datatype::name_of(type, "datatype"), name, MPI_MAX_OBJECT_NAME);
}

// Other pairs are left out, as the standard allows.
void calls::type_get_value_index(Datatype& value, Datatype& index, MPI_Datatype& pair) {
  const auto found = std::ranges::find_if(kPredefined, [&](const Predefined& it) {
    return it.parts[0] == value.handle() && it.parts[1] == index.handle();
  });
  pair = found == std::end(kPredefined) ? MPI_DATATYPE_NULL : found->handle;
}

void calls::get_address(const void* location, NumberOut address) {
  address = reinterpret_cast<MPI_Aint>(location);
}

void calls::address(void* location, NumberOut address) { get_address(location, address); }

void calls::get_count(const MPI_Status& status, Datatype& type, NumberOut count) {
  const Count bytes = bytes_of(status), each = type.size();
  count = bytes == 0 ? 0 : each == 0 || bytes % each != 0 ? MPI_UNDEFINED : bytes / each;
}

void calls::get_elements(const MPI_Status& status, Datatype& type, NumberOut count) {
  Count bytes = bytes_of(status);
  const Count elements = convert(type, LONG_MAX, bytes, &Datatype::size, &Datatype::elements);
  count = bytes == 0 ? elements : MPI_UNDEFINED;
}

void calls::status_set_elements(MPI_Status& status, Datatype& type, Count count) {
  const Count bytes = convert(type, LONG_MAX, count, &Datatype::elements, &Datatype::size);
  set_count(status, bytes, cancelled(status));
}

}  // namespace smc::mpi

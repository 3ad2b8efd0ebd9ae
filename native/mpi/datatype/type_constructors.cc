// The datatype constructors. Each compiles its layout as it goes, so a commit has nothing left to
// do.
#include <map>

#include "generated/mpi_calls.h"
#include "mpi/datatype/datatype.h"

namespace smc::mpi {
namespace {

// A large-count call keeps its counts and addresses in a list of their own.
class RecipeWriter {
 public:
  RecipeWriter(int combiner, bool large) : recipe_{combiner}, large_(large) {}

  RecipeWriter& integer(int value) { return recipe_.integers.push_back(value), *this; }
  RecipeWriter& count(Count value) { return large_ ? wide(value) : integer(value); }
  RecipeWriter& address(Count value) {
    return large_ ? wide(value) : (recipe_.addresses.push_back(value), *this);
  }
  RecipeWriter& each(RecipeWriter& (RecipeWriter::*add)(Count), const Numbers& list, Count length) {
    for (Count i = 0; i < length; i++) (this->*add)(list[i]);
    return *this;
  }
  RecipeWriter& counts(const Numbers& list, Count length) {
    return each(&RecipeWriter::count, list, length);
  }
  RecipeWriter& addresses(const Numbers& list, Count length) {
    return each(&RecipeWriter::address, list, length);
  }
  RecipeWriter& integers(const Numbers& list, Count length) {
    for (int value : list.ints(length)) integer(value);
    return *this;
  }
  RecipeWriter& type(Datatype& part) { return recipe_.types.push_back(part), *this; }

  Ref<Datatype> begin() { return make<Datatype>(std::move(recipe_)); }

 private:
  RecipeWriter& wide(Count value) { return recipe_.large_counts.push_back(value), *this; }

  Recipe recipe_;
  bool large_;
};

MPI_Datatype published(const Ref<Datatype>& type, bool padded = false) {
  type->finish(padded);
  return type->publish();
}

// The indices that are taken along one axis of an array: `blocks` runs of `length`, and a shorter
// one.
struct Axis {
  Count size, first, length, blocks = 1, stride = 0, tail = 0;
};

MPI_Datatype array_section(const Ref<Datatype>& whole, std::vector<Axis> axes, int order,
                           Datatype& element) {
  if (order != MPI_ORDER_C && order != MPI_ORDER_FORTRAN)
    fail(MPI_ERR_ARG, "order is %d, but it must be MPI_ORDER_C or MPI_ORDER_FORTRAN", order);
  if (axes.empty()) fail(MPI_ERR_ARG, "ndims is 0, but an array has at least one dimension");
  if (order == MPI_ORDER_C) std::ranges::reverse(axes);
  Ref<Datatype> inner = element;
  for (const Axis& axis : axes) {
    const Ref<Datatype> outer = &axis == &axes.back() ? whole : make<Datatype>(Recipe{});
    const Count step = inner->extent();
    outer->resize(0, product(axis.size, step));
    outer->add(*inner, axis.first * step, axis.length, axis.blocks, product(axis.stride, step));
    outer->add(*inner, (axis.first + axis.blocks * axis.stride) * step, axis.tail);
    outer->resize(0, axis.size * step);
    outer->finish();
    inner = outer;
  }
  return whole->publish();
}

Axis distributed_axis(int axis, Count size, int distribution, int argument, int ranks, int place) {
  if (distribution == MPI_DISTRIBUTE_NONE) return {size, 0, size};
  const bool cyclic = distribution == MPI_DISTRIBUTE_CYCLIC;
  if (!cyclic && distribution != MPI_DISTRIBUTE_BLOCK)
    fail(MPI_ERR_ARG, "array_of_distribs[%d] is %d, which is no distribution", axis, distribution);
  const Count least = cyclic ? 1 : std::max<Count>(1, (size + ranks - 1) / ranks);
  const Count block = argument == MPI_DISTRIBUTE_DFLT_DARG ? least : argument;
  if (block < least)
    fail(MPI_ERR_ARG, "array_of_dargs[%d] is %d, but it must be at least %ld", axis, argument,
         least);
  const Count first = std::min(size, place * block), cycle = block * ranks;
  const Count rest = (size - first) % cycle;
  return {
      size, first, block, (size - first) / cycle + (rest >= block), cycle, rest < block ? rest : 0};
}

// The same arguments must give the same handle, which is never freed.
MPI_Datatype fortran_kind(int combiner, std::vector<int> arguments, MPI_Datatype like) {
  static auto& known = *new std::map<std::pair<int, std::vector<int>>, Ref<Datatype>>;
  if (like == MPI_DATATYPE_NULL)
    fail(MPI_ERR_ARG, "Fortran has no such kind: r is %d, and the precision %d", arguments.back(),
         arguments[0]);
  Ref<Datatype>& type = known[{combiner, arguments}];
  if (!type) {
    type = make<Datatype>(Recipe{combiner, arguments});
    type->add(*Datatype::find(like), 0, 1);
    type->finish();
    type->predefined_row = type->made_of();
    type->committed = true;
  }
  return type->handle();
}

// Picks among the kinds 4, 8, 10 and 16, as selected_real_kind does.
MPI_Datatype real_kind(int precision, int range, const MPI_Datatype (&kinds)[4]) {
  constexpr int kPrecisions[] = {6, 15, __LDBL_DIG__, 33}, kRanges[] = {37, 307, 4931, 4931};
  for (int i = 0; i < 4; i++) {
    if (precision <= kPrecisions[i] && range <= kRanges[i]) return kinds[i];
  }
  return MPI_DATATYPE_NULL;
}

}  // namespace

void calls::type_contiguous(Count count, Datatype& old, MPI_Datatype& made, bool large) {
  const auto type = RecipeWriter(MPI_COMBINER_CONTIGUOUS, large).count(count).type(old).begin();
  type->add(old, 0, count);
  made = published(type);
}

void calls::type_vector(Count count, Count length, Count stride, Datatype& old, MPI_Datatype& made,
                        bool large) {
  RecipeWriter recipe(MPI_COMBINER_VECTOR, large);
  const auto type = recipe.count(count).count(length).count(stride).type(old).begin();
  type->add(old, 0, length, count, product(stride, old.extent()));
  made = published(type);
}

void calls::type_create_hvector(Count count, Count length, Count stride, Datatype& old,
                                MPI_Datatype& made, bool large) {
  RecipeWriter recipe(MPI_COMBINER_HVECTOR, large);
  const auto type = recipe.count(count).count(length).address(stride).type(old).begin();
  type->add(old, 0, length, count, stride);
  made = published(type);
}

void calls::type_indexed(Count count, Numbers lengths, Numbers places, Datatype& old,
                         MPI_Datatype& made, bool large) {
  RecipeWriter recipe(MPI_COMBINER_INDEXED, large);
  const auto type =
      recipe.count(count).counts(lengths, count).counts(places, count).type(old).begin();
  for (Count i = 0; i < count; i++)
    type->add(old, product(places[i], old.extent()), lengths.count_at(i, MPI_ERR_ARG));
  made = published(type);
}

void calls::type_create_hindexed(Count count, Numbers lengths, Numbers places, Datatype& old,
                                 MPI_Datatype& made, bool large) {
  RecipeWriter recipe(MPI_COMBINER_HINDEXED, large);
  const auto type =
      recipe.count(count).counts(lengths, count).addresses(places, count).type(old).begin();
  for (Count i = 0; i < count; i++) type->add(old, places[i], lengths.count_at(i, MPI_ERR_ARG));
  made = published(type);
}

void calls::type_create_indexed_block(Count count, Count length, Numbers places, Datatype& old,
                                      MPI_Datatype& made, bool large) {
  RecipeWriter recipe(MPI_COMBINER_INDEXED_BLOCK, large);
  const auto type = recipe.count(count).count(length).counts(places, count).type(old).begin();
  for (Count i = 0; i < count; i++) type->add(old, product(places[i], old.extent()), length);
  made = published(type);
}

void calls::type_create_hindexed_block(Count count, Count length, Numbers places, Datatype& old,
                                       MPI_Datatype& made, bool large) {
  RecipeWriter recipe(MPI_COMBINER_HINDEXED_BLOCK, large);
  const auto type = recipe.count(count).count(length).addresses(places, count).type(old).begin();
  for (Count i = 0; i < count; i++) type->add(old, places[i], length);
  made = published(type);
}

void calls::type_create_struct(Count count, Numbers lengths, Numbers places,
                               Array<const MPI_Datatype> types, MPI_Datatype& made, bool large) {
  RecipeWriter recipe(MPI_COMBINER_STRUCT, large);
  recipe.count(count).counts(lengths, count).addresses(places, count);
  for (MPI_Datatype part : types.first(count))
    recipe.type(Datatype::get(part, "an entry of array_of_types"));
  const auto type = recipe.begin();
  for (Count i = 0; i < count; i++)
    type->add(*type->recipe.types[i], places[i], lengths.count_at(i, MPI_ERR_ARG));
  made = published(type, true);
}

void calls::type_create_subarray(int dimensions, Numbers sizes, Numbers subsizes, Numbers starts,
                                 int order, Datatype& old, MPI_Datatype& made, bool large) {
  std::vector<Axis> axes;
  for (int i = 0; i < dimensions; i++) {
    const Axis axis{sizes.count_at(i, MPI_ERR_ARG), starts.count_at(i, MPI_ERR_ARG),
                    subsizes.count_at(i, MPI_ERR_ARG)};
    if (axis.first > axis.size - axis.length) {
      fail(MPI_ERR_ARG, "in dimension %d, %ld elements from %ld are more than its size of %ld", i,
           axis.length, axis.first, axis.size);
    }
    axes.push_back(axis);
  }
  RecipeWriter recipe(MPI_COMBINER_SUBARRAY, large);
  recipe.integer(dimensions).counts(sizes, dimensions).counts(subsizes, dimensions);
  recipe.counts(starts, dimensions).integer(order).type(old);
  made = array_section(recipe.begin(), axes, order, old);
}

// The grid of ranks is in C order, whatever the array's.
void calls::type_create_darray(int size, int rank, int dimensions, Numbers sizes,
                               Numbers distributions, Numbers arguments, Numbers grid, int order,
                               Datatype& old, MPI_Datatype& made, bool large) {
  if (rank >= size) fail(MPI_ERR_RANK, "rank is %d, but size is %d", rank, size);
  std::vector<Axis> axes;
  int below = size;
  for (int i = 0; i < dimensions; i++) {
    const int ranks = grid[i];
    if (ranks < 1 || below % ranks != 0 || (i == dimensions - 1 && below != ranks))
      fail(MPI_ERR_ARG, "array_of_psizes[%d] is %d, which makes no grid of %d ranks", i, ranks,
           size);
    below /= ranks;
    axes.push_back(distributed_axis(i, sizes.count_at(i, MPI_ERR_ARG), distributions[i],
                                    arguments[i], ranks, rank / below % ranks));
  }
  RecipeWriter recipe(MPI_COMBINER_DARRAY, large);
  recipe.integer(size).integer(rank).integer(dimensions).counts(sizes, dimensions);
  recipe.integers(distributions, dimensions).integers(arguments, dimensions);
  recipe.integers(grid, dimensions).integer(order).type(old);
  made = array_section(recipe.begin(), axes, order, old);
}

void calls::type_create_resized(Datatype& old, Count lb, Count extent, MPI_Datatype& made,
                                bool large) {
  const auto type =
      RecipeWriter(MPI_COMBINER_RESIZED, large).address(lb).address(extent).type(old).begin();
  type->add(old, 0, 1);
  type->resize(lb, extent);
  made = published(type);
}

void calls::type_dup(Datatype& old, MPI_Datatype& made) {
  const auto type = RecipeWriter(MPI_COMBINER_DUP, false).type(old).begin();
  type->add(old, 0, 1);
  type->committed = old.committed;
  type->predefined_row = old.predefined_row;
  made = MPI_DATATYPE_NULL;
  type->attributes.copy_from(old.handle(), old.attributes);
  made = published(type);
}

void calls::type_create_f90_integer(int range, MPI_Datatype& made) {
  const MPI_Datatype like = range <= 2    ? MPI_INTEGER1
                            : range <= 4  ? MPI_INTEGER2
                            : range <= 9  ? MPI_INTEGER4
                            : range <= 18 ? MPI_INTEGER8
                            : range <= 38 ? MPI_INTEGER16
                                          : MPI_DATATYPE_NULL;
  made = fortran_kind(MPI_COMBINER_F90_INTEGER, {range}, like);
}

void calls::type_create_f90_real(int precision, int range, MPI_Datatype& made) {
  made = fortran_kind(
      MPI_COMBINER_F90_REAL, {precision, range},
      real_kind(precision, range, {MPI_REAL4, MPI_REAL8, MPI_LONG_DOUBLE, MPI_REAL16}));
}

void calls::type_create_f90_complex(int precision, int range, MPI_Datatype& made) {
  made = fortran_kind(
      MPI_COMBINER_F90_COMPLEX, {precision, range},
      real_kind(precision, range,
                {MPI_COMPLEX8, MPI_COMPLEX16, MPI_C_LONG_DOUBLE_COMPLEX, MPI_COMPLEX32}));
}

void calls::type_match_size(int type_class, int size, MPI_Datatype& type) {
  static constexpr std::pair<int, MPI_Datatype> kSized[] = {
      {MPI_TYPECLASS_INTEGER, MPI_INTEGER1},  {MPI_TYPECLASS_INTEGER, MPI_INTEGER2},
      {MPI_TYPECLASS_INTEGER, MPI_INTEGER4},  {MPI_TYPECLASS_INTEGER, MPI_INTEGER8},
      {MPI_TYPECLASS_REAL, MPI_REAL4},        {MPI_TYPECLASS_REAL, MPI_REAL8},
      {MPI_TYPECLASS_REAL, MPI_REAL16},       {MPI_TYPECLASS_COMPLEX, MPI_COMPLEX8},
      {MPI_TYPECLASS_COMPLEX, MPI_COMPLEX16}, {MPI_TYPECLASS_COMPLEX, MPI_COMPLEX32},
      {MPI_TYPECLASS_INTEGER, MPI_INTEGER16}, {MPI_TYPECLASS_REAL, MPI_REAL2},
      {MPI_TYPECLASS_COMPLEX, MPI_COMPLEX4}};
  for (const auto& [its_class, candidate] : kSized) {
    if (its_class == type_class && Datatype::find(candidate)->size() == size)
      return void(type = candidate);
  }
  fail(MPI_ERR_ARG, "typeclass is %d and size is %d, but no datatype has both", type_class, size);
}

}  // namespace smc::mpi

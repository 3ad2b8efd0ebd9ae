// Datatypes. The engine needs only their layout; the rest answers the program's questions.
#pragma once

#include "engine/datatype/data.h"
#include "engine/datatype/reduction.h"
#include "mpi/runtime/attributes.h"

namespace smc::mpi {

// Decides which predefined operations apply.
enum class Family : uint8_t { kNone, kInteger, kReal, kComplex, kLogical, kByte, kPair };

// A row of native/bindings/datatypes.ts.
struct Predefined {
  MPI_Datatype handle;
  const char* name;
  int bytes, external_bytes;
  Family family;
  Scalar scalar;
  MPI_Datatype parts[2];  // of a pair
};

// The arguments of a constructor, as MPI_Type_get_contents gives them back.
struct Recipe {
  int combiner = MPI_COMBINER_NAMED;
  std::vector<int> integers{};
  std::vector<MPI_Aint> addresses{};
  std::vector<Count> large_counts{};
  std::vector<Ref<Datatype>> types{};
};

class Datatype : public Handled<Datatype> {
 public:
  static constexpr HandleKind kKind{MPI_DATATYPE_NULL, "MPI_DATATYPE_NULL", "datatype",
                                    MPI_ERR_TYPE};

  explicit Datatype(const Predefined&);
  // An empty type, to `add` to and then `finish`.
  explicit Datatype(Recipe recipe) : recipe(std::move(recipe)) {}

  // `blocks` blocks of `length` parts each, the first at `offset` and each `stride` bytes further.
  void add(Datatype& part, Count offset, Count length, Count blocks = 1, Count stride = 0);
  void resize(Count lb, Count extent);
  // With `padded`, as for a struct, the extent grows to a multiple of the alignment.
  void finish(bool padded = false);
  // To a profiler that checks types, if there is one: once it is finished, and when it is renamed.
  void announce();

  // For a Fortran array section: the same elements, in other places. Call it before `finish`.
  void relocate(std::shared_ptr<Layout> layout) { layout_ = std::move(layout), is_section = true; }

  const Layout& layout() const { return *layout_; }
  Count size() const { return layout_->size(); }
  Count lb() const { return lb_.value; }
  Count extent() const { return layout_->extent(); }
  Count external_size() const { return external_size_; }

  // The type signature: what the elements are, in order. Empty for a basic type.
  struct Run {
    Ref<Datatype> type;
    Count repeats;
  };
  const std::vector<Run>& signature() const { return signature_; }
  Count elements() const { return elements_; }
  // The predefined type, perhaps a pair, that it is wholly made of; or null.
  const Predefined* made_of() const { return made_of_; }

  const Recipe recipe;
  // Set for a predefined type and for its copies: those that predefined operations take.
  const Predefined* predefined_row = nullptr;
  bool committed = false, is_section = false;
  std::string name;
  Attributes attributes;

 private:
  // One that MPI_LB, MPI_UB or a resize has marked is no longer moved by data.
  struct Bound {
    Count value = 0;
    bool set = false, marked = false;
    void include(Count other, bool other_marked, bool lower);
  };

  std::shared_ptr<Layout> layout_ = std::make_shared<Layout>();
  Bound lb_, ub_;
  Count alignment_ = 1, elements_ = 0, external_size_ = 0;
  std::vector<Run> signature_;
  const Predefined* made_of_ = nullptr;
};

void make_predefined_types();

// Between the packed form of `count` elements and their external32 form.
void to_external32(const Datatype&, Count count, const std::byte* packed, std::byte* external);
void from_external32(const Datatype&, Count count, const std::byte* external, std::byte* packed);

}  // namespace smc::mpi

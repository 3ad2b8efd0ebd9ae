#include "mpi/comm/group.h"

#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"

namespace smc::mpi {
namespace {

using Ranks = std::vector<int32_t>;

MPI_Group published(Ranks members, const Group& origin) {
  return publish_group(std::make_shared<Ranks>(std::move(members)), origin.session);
}

// The members of `group` that are in `other` too, or those that are not.
Ranks filtered(const Group& group, const Ranks& other, bool shared) {
  const std::vector<int> places = places_in(other, *group.members);
  Ranks kept;
  for (int i = 0; i < group.size(); i++) {
    if ((places[i] != MPI_UNDEFINED) == shared) kept.push_back((*group.members)[i]);
  }
  return kept;
}

// Collects members by their place in a group, each at most once.
class Selection {
 public:
  Selection(const Group& group, const char* name)
      : group_(group), name_(name), taken_(group.size()) {}

  void take(Count rank) {
    if (rank < 0 || rank >= group_.size())
      fail(MPI_ERR_RANK, "%s holds %ld, but the group has %d ranks", name_, rank, group_.size());
    if (taken_[rank]) fail(MPI_ERR_RANK, "%s holds %ld twice", name_, rank);
    taken_[rank] = true;
    members.push_back((*group_.members)[rank]);
  }

  Ranks members;

 private:
  const Group& group_;
  const char* name_;
  std::vector<bool> taken_;
};

Ranks listed(const Group& group, int count, const Numbers& ranks) {
  Selection selection(group, ranks.name);
  for (int i = 0; i < count; i++) selection.take(ranks[i]);
  return selection.members;
}

Ranks in_ranges(const Group& group, int count, Array<int[3]> ranges) {
  Selection selection(group, ranges.name);
  for (const auto& [first, last, stride] : ranges.first(count)) {
    if (stride == 0) fail(MPI_ERR_ARG, "ranges holds a stride of 0");
    for (Count rank = first; stride > 0 ? rank <= last : rank >= last; rank += stride)
      selection.take(rank);
  }
  return selection.members;
}

}  // namespace

int Group::rank() const {
  const auto found = std::ranges::find(*members, engine().transport.job_rank(engine().plan.rank));
  return found == members->end() ? MPI_UNDEFINED : found - members->begin();
}

Subject Group::subject(int handle) {
  const auto session_of = [](int wanted) -> Object* {
    const Group* group = find(wanted);
    return group ? group->session.get() : nullptr;
  };
  return {session_of, handle};
}

MPI_Group publish_group(Members members, const Ref<Session>& session) {
  return members->empty() ? MPI_GROUP_EMPTY : make<Group>(std::move(members), session)->publish();
}

std::vector<int> places_in(const Ranks& members, const Ranks& wanted) {
  std::unordered_map<int32_t, int> by_rank(members.size());
  for (size_t i = 0; i < members.size(); i++) by_rank[members[i]] = i;
  std::vector<int> places;
  for (int32_t rank : wanted) {
    const auto found = by_rank.find(rank);
    places.push_back(found == by_rank.end() ? MPI_UNDEFINED : found->second);
  }
  return places;
}

int compare_members(const Ranks& a, const Ranks& b) {
  if (a == b) return MPI_IDENT;
  const bool same = a.size() == b.size() && std::ranges::count(places_in(a, b), MPI_UNDEFINED) == 0;
  return same ? MPI_SIMILAR : MPI_UNEQUAL;
}

void calls::group_size(Group& group, int& size) { size = group.size(); }
void calls::group_rank(Group& group, int& rank) { rank = group.rank(); }

void calls::group_translate_ranks(Group& from, int count, Numbers ranks, Group& to,
                                  Array<int> translated) {
  const std::vector<int> places = places_in(*to.members, *from.members);
  const std::span<int> results = translated.first(count);
  for (int i = 0; i < count; i++) {
    const int rank = ranks[i];
    if (!encoding::is_rank_or_null(rank, from.size()))
      fail(MPI_ERR_RANK, "ranks1[%d] is %d, but group1 has %d ranks", i, rank, from.size());
    results[i] = rank == MPI_PROC_NULL ? rank : places[rank];
  }
}

void calls::group_compare(Group& a, Group& b, int& result) {
  result = compare_members(*a.members, *b.members);
}

void calls::group_union(Group& a, Group& b, MPI_Group& made) {
  Ranks members = *a.members;
  for (int32_t rank : filtered(b, *a.members, false)) members.push_back(rank);
  made = published(std::move(members), a.session ? a : b);
}

void calls::group_intersection(Group& a, Group& b, MPI_Group& made) {
  made = published(filtered(a, *b.members, true), a);
}

void calls::group_difference(Group& a, Group& b, MPI_Group& made) {
  made = published(filtered(a, *b.members, false), a);
}

void calls::group_incl(Group& group, int count, Numbers ranks, MPI_Group& made) {
  made = published(listed(group, count, ranks), group);
}

void calls::group_excl(Group& group, int count, Numbers ranks, MPI_Group& made) {
  made = published(filtered(group, listed(group, count, ranks), false), group);
}

void calls::group_range_incl(Group& group, int count, Array<int[3]> ranges, MPI_Group& made) {
  made = published(in_ranges(group, count, ranges), group);
}

void calls::group_range_excl(Group& group, int count, Array<int[3]> ranges, MPI_Group& made) {
  made = published(filtered(group, in_ranges(group, count, ranges), false), group);
}

// Any constructor may have given MPI_GROUP_EMPTY, so that can be freed too.
void calls::group_free(MPI_Group& group) {
  if (group != MPI_GROUP_EMPTY) return Group::get_own(group, "group").free(group);
  group = MPI_GROUP_NULL;
}

}  // namespace smc::mpi

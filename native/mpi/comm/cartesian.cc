// Cartesian topologies. Ranks keep their order, and the last dimension runs fastest.
#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"

namespace smc::mpi {
namespace {

const Topology& grid_of(const Comm& comm) {
  if (!comm.topology() || comm.topology()->kind != MPI_CART)
    fail(MPI_ERR_TOPOLOGY, "comm has no Cartesian topology");
  return *comm.topology();
}

std::vector<int> coordinates_of(const Topology& grid, int rank) {
  std::vector<int> coordinates(grid.dimensions.size());
  for (size_t i = coordinates.size(); i-- > 0; rank /= grid.dimensions[i])
    coordinates[i] = rank % grid.dimensions[i];
  return coordinates;
}

// MPI_PROC_NULL beyond an edge.
int rank_at(const Topology& grid, const std::vector<Count>& coordinates) {
  int rank = 0;
  for (size_t i = 0; i < coordinates.size(); i++) {
    const int size = grid.dimensions[i];
    if (!grid.periodic[i] && (coordinates[i] < 0 || coordinates[i] >= size)) return MPI_PROC_NULL;
    rank = rank * size + (coordinates[i] % size + size) % size;
  }
  return rank;
}

int shifted(const Topology& grid, int rank, int dimension, Count steps) {
  const std::vector<int> own = coordinates_of(grid, rank);
  std::vector<Count> coordinates(own.begin(), own.end());
  coordinates[dimension] += steps;
  return rank_at(grid, coordinates);
}

MPI_Comm publish_grid(const Ref<Comm>& comm, Topology grid) {
  if (!comm) return MPI_COMM_NULL;
  for (size_t i = 0; i < grid.dimensions.size(); i++) {
    for (int steps : {-1, 1}) grid.sources.push_back(shifted(grid, comm->rank(), i, steps));
  }
  grid.destinations = grid.sources;
  comm->set_topology(std::make_shared<Topology>(std::move(grid)));
  return comm->publish();
}

int grid_size(Comm& comm, int dimensions, const Numbers& sizes) {
  Count ranks = 1;
  for (int i = 0; i < dimensions; i++) {
    if (sizes[i] < 1) fail(MPI_ERR_DIMS, "dims[%d] is %ld, but it must be at least 1", i, sizes[i]);
    if ((ranks *= sizes[i]) > comm.size())
      fail(MPI_ERR_ARG, "dims asks for at least %ld ranks, but comm has %d", ranks, comm.size());
  }
  return ranks;
}

void give(const std::vector<int>& list, int room, Array<int> to) {
  if (room < std::ssize(list))
    fail(MPI_ERR_ARG, "maxdims is %d, but the grid has %zu dimensions", room, list.size());
  std::ranges::copy(list, to.first(list.size()).begin());
}

// Finds the factors, largest first, whose largest and smallest lie closest together; and of those,
// the ones whose small factors are largest.
class Factoring {
 public:
  Factoring(int product, size_t count) : count_(count) {
    for (Count factor = 1; factor * factor <= product; factor++) {
      if (product % factor == 0)
        divisors_.insert(divisors_.end(), {int(factor), int(product / factor)});
    }
    std::ranges::sort(divisors_);
    divisors_.erase(std::unique(divisors_.begin(), divisors_.end()), divisors_.end());
    extend(product, product);
  }

  std::vector<int> best;

 private:
  void extend(int rest, int most) {
    if (rest == 1) {
      std::vector<int> whole = chosen_;
      whole.resize(count_, 1);
      const auto score = [](const std::vector<int>& it) {
        return std::pair(it.back() - it.front(), std::vector(it.rbegin(), it.rend()));
      };
      if (best.empty() || score(whole) > score(best)) best = whole;
      return;
    }
    if (chosen_.size() == count_) return;
    for (int factor : divisors_) {
      if (factor > most || factor > rest) break;
      if (factor == 1 || rest % factor != 0) continue;
      if (!best.empty() && !chosen_.empty() && chosen_[0] - factor > best.front() - best.back())
        continue;
      chosen_.push_back(factor);
      extend(rest / factor, factor);
      chosen_.pop_back();
    }
  }

  const size_t count_;
  std::vector<int> divisors_, chosen_;
};

}  // namespace

void calls::dims_create(int ranks, int dimensions, Array<int> sizes) {
  if (ranks < 1) fail(MPI_ERR_ARG, "nnodes is %d, but it must be at least 1", ranks);
  if (dimensions < 0) fail(MPI_ERR_DIMS, "ndims is %d, but it must not be negative", dimensions);
  int rest = ranks;
  std::vector<int*> open;
  for (int& size : sizes.first(dimensions)) {
    if (size < 0 || (size > 0 && rest % size != 0))
      fail(MPI_ERR_DIMS, "dims[%td] is %d, which makes no grid of %d ranks", &size - sizes.data,
           size, ranks);
    if (size == 0) open.push_back(&size);
    if (size > 0) rest /= size;
  }
  if (open.empty() && rest > 1)
    fail(MPI_ERR_DIMS, "dims has room for %d ranks, not %d", ranks / rest, ranks);
  if (open.empty()) return;
  const std::vector<int> factors = Factoring(rest, open.size()).best;
  for (size_t i = 0; i < open.size(); i++) *open[i] = factors[i];
}

void calls::cart_map(Comm& comm, int dimensions, Numbers sizes, Numbers, int& rank) {
  rank = comm.rank() < grid_size(comm.intra_only("comm"), dimensions, sizes) ? comm.rank()
                                                                             : MPI_UNDEFINED;
}

void calls::cart_create(Comm& comm, int dimensions, Numbers sizes, Numbers periodic, bool,
                        MPI_Comm& made) {
  int rank;
  made = MPI_COMM_NULL;
  cart_map(comm, dimensions, sizes, periodic, rank);
  Topology grid{MPI_CART, sizes.ints(dimensions), periodic.ints(dimensions)};
  for (int& wraps : grid.periodic) wraps = wraps != 0;
  made = publish_grid(split(comm, rank == MPI_UNDEFINED ? rank : 0, rank), std::move(grid));
}

void calls::cart_sub(Comm& comm, Numbers remains, MPI_Comm& made) {
  const Topology& grid = grid_of(comm);
  const std::vector<int> own = coordinates_of(grid, comm.rank());
  Topology part{MPI_CART};
  int colour = 0;
  for (size_t i = 0; i < own.size(); i++) {
    if (remains[i]) {
      part.dimensions.push_back(grid.dimensions[i]);
      part.periodic.push_back(grid.periodic[i]);
    } else {
      colour = colour * grid.dimensions[i] + own[i];
    }
  }
  // With no dimension left, the grid is one point, as MPI_Cart_create would make it.
  if (part.dimensions.empty() && comm.rank() > 0) colour = MPI_UNDEFINED;
  made = publish_grid(split(comm, colour, 0), std::move(part));
}

void calls::cartdim_get(Comm& comm, int& dimensions) {
  dimensions = grid_of(comm).dimensions.size();
}

void calls::cart_get(Comm& comm, int room, Array<int> sizes, Array<int> periodic,
                     Array<int> coordinates) {
  give(grid_of(comm).dimensions, room, sizes);
  give(grid_of(comm).periodic, room, periodic);
  cart_coords(comm, comm.rank(), room, coordinates);
}

void calls::cart_coords(Comm& comm, int rank, int room, Array<int> coordinates) {
  const Topology& grid = grid_of(comm);
  if (rank < 0 || rank >= comm.size()) refuse_rank(MPI_ERR_RANK, rank, "rank", comm);
  give(coordinates_of(grid, rank), room, coordinates);
}

void calls::cart_rank(Comm& comm, Numbers given, int& rank) {
  const Topology& grid = grid_of(comm);
  std::vector<Count> coordinates;
  for (size_t i = 0; i < grid.dimensions.size(); i++) {
    const Count place = coordinates.emplace_back(given[i]);
    if (!grid.periodic[i] && (place < 0 || place >= grid.dimensions[i]))
      fail(MPI_ERR_ARG, "coords[%zu] is %ld, but that dimension has %d places", i, place,
           grid.dimensions[i]);
  }
  rank = rank_at(grid, coordinates);
}

void calls::cart_shift(Comm& comm, int direction, int steps, int& source, int& destination) {
  const Topology& grid = grid_of(comm);
  if (direction < 0 || direction >= std::ssize(grid.dimensions))
    fail(MPI_ERR_ARG, "direction is %d, but the grid has %zu dimensions", direction,
         grid.dimensions.size());
  source = shifted(grid, comm.rank(), direction, -Count{steps});
  destination = shifted(grid, comm.rank(), direction, steps);
}

}  // namespace smc::mpi

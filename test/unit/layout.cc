// Random nests of layouts against a plain list of the offset of each byte.
// Usage: layout FIRST_SEED COUNT
#include "engine/datatype/layout.cc"

#include "test/support/dice.h"

using namespace smc;

namespace {

using Offsets = std::vector<int64_t>;

struct {
  size_t contiguous, strided, nested, negative, fragments;
} seen;

struct Modelled {
  Layout::Shared layout;
  Offsets offsets;  // in the order of the packed form
  int64_t extent;
};

int64_t between(Dice& dice, int64_t least, int64_t most) {
  return least + static_cast<int64_t>(dice.below(most - least + 1));
}

void repeat(Offsets& into, const Offsets& part, int64_t offset, int64_t count, int64_t stride) {
  for (int64_t i = 0; i < count; i++) {
    for (const int64_t byte : part) into.push_back(offset + i * stride + byte);
  }
}

// Strides and offsets often make parts touch, since that is where a layout merges them.
Modelled random_layout(Dice& dice, int depth) {
  if (depth == 0) {
    const int64_t bytes = dice.one_in(4) ? dice.below(20) : 1 << dice.below(5);
    Offsets offsets;
    repeat(offsets, {0}, 0, bytes, 1);
    return {std::make_shared<Layout>(bytes), offsets, bytes};
  }
  const auto layout = std::make_shared<Layout>();
  Offsets offsets;
  int64_t end = 0;
  for (int parts = dice.one_in(2) ? 1 : between(dice, 2, 3); parts > 0; parts--) {
    const Modelled part = random_layout(dice, dice.below(depth));
    const int64_t offset = dice.one_in(3) ? between(dice, -50, 50) : end;
    const int64_t stride = dice.one_in(2) ? between(dice, -40, 40) : part.extent;
    const int64_t count = dice.below(6);
    layout->append(part.layout, offset, count, stride);
    repeat(offsets, part.offsets, offset, count, stride);
    end = offset + count * stride;
  }
  const int64_t extent = dice.one_in(3) ? between(dice, -60, 60) : end;
  layout->set_extent(extent);
  return {layout, offsets, extent};
}

bool is_one_run(const Offsets& offsets) {
  const auto apart = [](int64_t a, int64_t b) { return b != a + 1; };
  return std::ranges::adjacent_find(offsets, apart) == offsets.end();
}

void check_bounds(const Layout& layout, const Modelled& model) {
  CHECK(layout.size() == std::ssize(model.offsets) && layout.extent() == model.extent);
  if (model.offsets.empty()) return;
  CHECK(layout.first_byte() == std::ranges::min(model.offsets));
  CHECK(layout.end_byte() == std::ranges::max(model.offsets) + 1);
}

// The memory and each fragment are just large enough, so AddressSanitizer sees any stray access.
void check_copies(Dice& dice, const Layout& layout, const Modelled& model) {
  const int64_t count = between(dice, 1, 4);
  Offsets offsets;
  repeat(offsets, model.offsets, 0, count, model.extent);
  if (offsets.empty()) return;
  CHECK(layout.contiguous(count) == is_one_run(offsets));
  seen.contiguous += layout.contiguous(count);

  const auto [lowest, highest] = std::ranges::minmax(offsets);
  Buffer memory = dice.bytes(highest - lowest + 1), expected = memory;
  std::byte* const base = displaced(memory.data(), -lowest);
  for (int fragment = 0; fragment < 6; fragment++, seen.fragments++) {
    const size_t from = fragment == 0 ? 0 : dice.below(offsets.size());
    const size_t bytes = fragment == 0 ? offsets.size() : dice.below(offsets.size() - from + 1);
    Buffer packed(bytes);
    layout.pack(base, from, bytes, packed.data());
    for (size_t i = 0; i < bytes; i++) CHECK(packed[i] == expected[offsets[from + i] - lowest]);

    packed = dice.bytes(bytes);
    layout.unpack(base, from, bytes, packed.data());
    for (size_t i = 0; i < bytes; i++) expected[offsets[from + i] - lowest] = packed[i];
    CHECK(memory == expected);
  }
}

// As the target of a one-sided operation does with the pieces that it is sent.
Layout::Shared rebuilt(const Layout& layout) {
  const auto copy = std::make_shared<Layout>();
  for (Layout::Piece piece : layout.pieces()) {
    if (piece.inner) piece.inner = rebuilt(*piece.inner);
    copy->add(piece);
  }
  copy->set_extent(layout.extent());
  return copy;
}

void trial(Dice& dice) {
  const Modelled model = random_layout(dice, between(dice, 1, 4));
  for (const Layout::Shared& layout : {model.layout, rebuilt(*model.layout)}) {
    check_bounds(*layout, model);
    check_copies(dice, *layout, model);
  }
  for (const Layout::Piece& piece : model.layout->pieces()) {
    seen.strided += piece.count > 1;
    seen.nested += piece.inner != nullptr;
    seen.negative += piece.stride < 0;
  }
}

}  // namespace

int main(int argc, char** argv) {
  for_each_seed(argc, argv, trial);
  std::printf(R"({"contiguous":%zu,"strided":%zu,"nested":%zu,"negative":%zu,"fragments":%zu})",
              seen.contiguous, seen.strided, seen.nested, seen.negative, seen.fragments);
}

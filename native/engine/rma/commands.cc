// A layout on the wire is a list of layouts, innermost first, of which the last is meant. Each is
// its extent, its number of pieces, and then the pieces.
#include "engine/rma/commands.h"

namespace smc::window {
namespace {

// A piece is offset, count, stride, and then its bytes; or ~n, to repeat the list's nth layout.
constexpr size_t kPieceWords = 4;

struct Encoder {
  // Gives its place in the list. One that many pieces share is written once.
  int64_t write(const Layout& layout) {
    if (const auto found = places.find(&layout); found != places.end()) return found->second;
    for (const Layout::Piece& piece : layout.pieces()) {
      if (piece.inner) write(*piece.inner);
    }
    words.insert(words.end(), {layout.extent(), std::ssize(layout.pieces())});
    for (const Layout::Piece& piece : layout.pieces()) {
      const int64_t what = piece.inner ? ~places[piece.inner.get()] : piece.bytes;
      words.insert(words.end(), {piece.offset, piece.count, piece.stride, what});
    }
    return places.emplace(&layout, places.size()).first->second;
  }

  std::vector<int64_t>& words;
  std::unordered_map<const Layout*, int64_t> places{};
};

}  // namespace

void encode(const Layout& layout, std::vector<int64_t>& words) { Encoder{words}.write(layout); }

Layout::Shared decode(std::span<const int64_t> words) {
  std::vector<Layout::Shared> list;
  while (words.size() >= 2) {
    const auto layout = std::make_shared<Layout>();
    layout->set_extent(words[0]);
    uint64_t pieces = words[1];
    words = words.subspan(2);
    if (pieces == 0 || pieces > words.size() / kPieceWords) return nullptr;
    for (; pieces > 0; pieces--, words = words.subspan(kPieceWords)) {
      const int64_t offset = words[0], count = words[1], stride = words[2], what = words[3];
      if (count <= 0 || what == 0 || ~what >= std::ssize(list)) return nullptr;
      const Layout::Shared inner = what < 0 ? list[~what] : nullptr;
      layout->add({offset, count, stride, inner ? inner->size() : what, inner});
    }
    if (layout->size() <= 0) return nullptr;
    list.push_back(layout);
  }
  return words.empty() && !list.empty() ? list.back() : nullptr;
}

}  // namespace smc::window

// Between the program's values of one family, such as datatypes or ranks, and ours. A value that is
// in no row is the same in both, which covers numbers and the handles that the program has made.
#pragma once

#include <climits>
#include <cstdint>
#include <initializer_list>

namespace smc::face {

// Ours for a value that means nothing in their ABI, but would in ours.
constexpr int kInvalid = INT_MIN;

// A hash table that is filled once, and outlives every exit handler. It never reads through a key:
// a handle that counts only at the root may be anything elsewhere.
class Lookup {
 public:
  explicit Lookup(unsigned entries);
  // The first value of a key stays.
  void add(long key, long value);

  long find(long key, long otherwise) const {
    if (key > highest_ || key < lowest_) return otherwise;
    const Slot& slot = slot_for(key);
    return slot.key == key ? slot.value : otherwise;
  }

 private:
  static constexpr long kEmpty = LONG_MIN;
  struct Slot {
    long key = kEmpty, value = 0;
  };

  Slot& slot_for(long key) const {
    unsigned place = static_cast<uint64_t>(key) * 0x9e3779b97f4a7c15 >> 48 & mask_;
    while (slots_[place].key != key && slots_[place].key != kEmpty) place = (place + 1) & mask_;
    return slots_[place];
  }

  long lowest_ = LONG_MAX, highest_ = LONG_MIN;
  unsigned mask_;
  Slot* slots_;
};

class Map {
 public:
  struct Row {
    long theirs;
    int ours;
  };

  // Where two rows have one value, the first says what it becomes.
  Map(std::initializer_list<Row>);

  long ours(long theirs) const { return to_ours.find(theirs, theirs); }
  // A handle that is a pointer gets no sign.
  long theirs(int ours) const { return to_theirs.find(ours, static_cast<uint32_t>(ours)); }

  Lookup to_ours, to_theirs;
};

// For sums of flags.
struct Bits {
  long ours(int theirs) const;
  long theirs(int ours) const;

  Map each;
};

// Their codes have no room for our serial numbers, and their programs expect bare classes.
struct ErrorCodes {
  int ours(int theirs) const;
  int theirs(int ours) const;
  // Our last code of this class, which has the text of its error.
  int latest(int theirs) const;

  Map classes;
  int last_code;
};

}  // namespace smc::face

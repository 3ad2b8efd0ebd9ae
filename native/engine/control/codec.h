// The encoding of control messages; core/control/codec.ts is its other end.
// Numbers are little-endian; a string or a list starts with its length as 32 bits.
#pragma once

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace smc::control {

template <class T>
concept Scalar = std::is_arithmetic_v<T> || std::is_enum_v<T>;

class Writer {
 public:
  template <class... Fields>
  void operator()(const Fields&... fields) {
    (put(fields), ...);
  }
  std::string bytes;

 private:
  void put(const std::string& text) {
    put(static_cast<uint32_t>(text.size()));
    bytes += text;
  }
  template <class T>
  void put(const std::vector<T>& list) {
    put(static_cast<uint32_t>(list.size()));
    for (const T& item : list) put(item);
  }
  template <class T>
  void put(const T& value) {
    if constexpr (Scalar<T>) {
      bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      T::fields(value, *this);
    }
  }
};

class Reader {
 public:
  explicit Reader(std::string_view bytes) : rest_(bytes) {}
  template <class... Fields>
  void operator()(Fields&... fields) {
    (get(fields), ...);
  }

 private:
  void require(size_t bytes) const {
    if (bytes > rest_.size()) throw std::runtime_error("a message from the agent is cut short");
  }
  // No item takes less than a byte, so a length can be checked before anything is allocated.
  uint32_t length() {
    uint32_t count;
    get(count);
    require(count);
    return count;
  }
  void get(std::string& text) {
    const uint32_t count = length();
    text = rest_.substr(0, count);
    rest_.remove_prefix(count);
  }
  template <class T>
  void get(std::vector<T>& list) {
    list.resize(length());
    for (T& item : list) get(item);
  }
  template <class T>
  void get(T& value) {
    if constexpr (Scalar<T>) {
      require(sizeof value);
      std::memcpy(&value, rest_.data(), sizeof value);
      rest_.remove_prefix(sizeof value);
    } else {
      T::fields(value, *this);
    }
  }

  std::string_view rest_;
};

std::string encoded(const auto&... fields) {
  Writer writer;
  writer(fields...);
  return std::move(writer.bytes);
}

template <class T>
T decoded(std::string_view bytes) {
  T value{};
  Reader{bytes}(value);
  return value;
}

}  // namespace smc::control

// The engine's end of the control codec. codec.test.ts defines FROM_RANK and TO_RANK, the messages.
// A message's text is its values in order: numbers in decimal, strings as "x" and hex digits, and
// lists after their length. Each line of input gets one of output:
//   decode KIND xBODY  ->  the text, or "refused"
//   encode KIND TEXT   ->  xBODY
#include "engine/control/codec.h"

#include <iostream>

#include "generated/control.h"

using namespace smc::control;

namespace {

struct Printer {
  void operator()(const auto&... fields) { (print(fields), ...); }

  void print(const std::string& bytes) {
    std::cout << " x";
    for (const unsigned char byte : bytes) std::printf("%02x", byte);
  }
  template <class T>
  void print(const std::vector<T>& list) {
    print(list.size());
    for (const T& item : list) print(item);
  }
  template <class T>
  void print(const T& value) {
    if constexpr (std::is_enum_v<T>) {
      print(static_cast<int>(value));
    } else if constexpr (std::is_arithmetic_v<T>) {
      std::cout << ' ' << value;
    } else {
      T::fields(value, *this);
    }
  }
};

struct Parser {
  void operator()(auto&... fields) { (parse(fields), ...); }

  template <class T>
  T next() {
    T value{};
    std::cin >> value;
    return value;
  }
  void parse(std::string& bytes) {
    const auto word = next<std::string>();
    for (size_t i = 1; i < word.size(); i += 2) bytes += std::stoi(word.substr(i, 2), nullptr, 16);
  }
  template <class T>
  void parse(std::vector<T>& list) {
    list = std::vector<T>(next<size_t>());
    for (T& item : list) parse(item);
  }
  template <class T>
  void parse(T& value) {
    if constexpr (std::is_enum_v<T>) {
      value = static_cast<T>(next<int>());
    } else if constexpr (std::is_arithmetic_v<T>) {
      value = next<T>();
    } else {
      T::fields(value, *this);
    }
  }
};

template <class Message>
void encode() {
  Message message;
  Parser{}(message);
  Writer writer;
  writer(message);
  Printer{}(writer.bytes);
}

template <class Message>
void decode() {
  std::string body;
  Parser{}(body);
  // A string has room to spare, in which AddressSanitizer would miss a read past the end.
  const std::vector<char> exact(body.begin(), body.end());
  Message message;
  try {
    Reader{{exact.data(), exact.size()}}(message);
    Printer{}(message);
  } catch (const std::runtime_error&) {
    std::cout << "refused";
  }
}

template <class... Messages>
void encode_one_of(uint32_t kind) {
  ((Messages::kKind == kind ? encode<Messages>() : void()), ...);
}

template <class... Messages>
void decode_one_of(uint32_t kind) {
  ((Messages::kKind == kind ? decode<Messages>() : void()), ...);
}

}  // namespace

int main() {
  std::string verb;
  for (uint32_t kind; std::cin >> verb >> kind; std::cout << '\n')
    verb == "encode" ? encode_one_of<FROM_RANK>(kind) : decode_one_of<TO_RANK>(kind);
}

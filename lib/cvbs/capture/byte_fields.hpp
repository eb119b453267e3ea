// Fields of a file's header. Those that lie past the end of the bytes read as absent, or as 0.
#pragma once

#include <string_view>

#include "cvbs/capture/sample_format.hpp"

namespace cvbs {

inline std::string_view text_of(Bytes bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }

inline bool has_mark(Bytes bytes, std::size_t at, std::string_view mark) {
  return at <= bytes.size() && text_of(bytes).substr(at).starts_with(mark);
}

inline std::uint64_t big_endian_at(Bytes bytes, std::size_t at, std::size_t size) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < size && at + size <= bytes.size(); ++i) {
    value = value << 8U | bytes[at + i];
  }
  return value;
}

inline std::uint64_t little_endian_at(Bytes bytes, std::size_t at, std::size_t size) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < size && at + size <= bytes.size(); ++i) {
    value |= std::uint64_t{bytes[at + i]} << 8 * i;
  }
  return value;
}

}  // namespace cvbs

#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace cvbs {

/// The start of a DTS frame at 44.1 kHz that is in the place of PCM, with 16 or 14 bits in each word (ETSI TS 102 114
/// §5.3).
struct DtsHeader {
  static constexpr std::size_t words = 8;
  static constexpr int most_samples = 2048;

  int samples = 0;  ///< Of each channel. It takes the place of as many.
  int channels = 0;

  static bool may_start_with(std::uint16_t word) { return word == 0x7FFE || word == 0x1FFF; }
  static std::optional<DtsHeader> read(const std::array<std::uint16_t, words>& start);
};

}  // namespace cvbs

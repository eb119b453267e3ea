#pragma once

#include <bit>
#include <cstdint>
#include <span>

namespace cvbs {

/// Rows are padded with zeros so that no load of weights crosses a cache line.
constexpr std::size_t polyphase_row_floats(std::size_t taps) { return std::bit_ceil(taps); }

struct PolyphaseJob {
  const float* table;  ///< 2^phase_bits rows, from the start of a cache line.
  int taps;            ///< A multiple of 4.
  int phase_bits;
  /// Positions count pairs of samples, and each gives two outputs: the sums over its even and its odd taps. A second
  /// table follows the first, for the odd pairs.
  bool paired;
  std::uint64_t first_q32;  ///< Its whole part is the first input read; its fraction picks the row.
  std::uint64_t step_q32;
  float gain;
  float offset;

  [[nodiscard]] std::size_t row_number(std::uint64_t position_q32) const {
    return position_q32 >> (32 - phase_bits) & ((std::uint64_t{paired ? 2U : 1U} << phase_bits) - 1);
  }
  [[nodiscard]] const float* row_at(std::uint64_t position_q32) const {
    return table + row_number(position_q32) * polyphase_row_floats(taps);
  }
};

/// out[i] = gain × (a row of the table · input) + offset, at evenly stepping positions.
void polyphase(const PolyphaseJob& job, const float* in, std::span<float> out);

}  // namespace cvbs

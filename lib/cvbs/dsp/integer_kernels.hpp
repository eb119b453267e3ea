// Resampling straight from an ADC's codes, with 16-bit weights and exact sums.
#pragma once

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

inline constexpr int tap_group = 8;
inline constexpr int most_tap_groups = 7;

/// A vector has a tap_group for each of so many outputs, on the target in use.
int outputs_in_row();

/// A row holds the weights of outputs_in_row() neighbouring outputs over the same codes, which are then fetched only
/// once: a tap_group of each output's in turn, then the next tap_group of each, and so on.
struct CodeJob {
  const std::int16_t* table;  ///< 2^phase_bits rows, from the start of a cache line.
  int groups;                 ///< Of each output; from 2 to most_tap_groups.
  int phase_bits;
  std::uint64_t first_q32;  ///< Its whole part is the first code read; its fraction picks the row.
  std::uint64_t step_q32;   ///< From one output to the next.
  Levels levels;            ///< From a sum to the first output.
  float offset_step;        ///< What the offset grows by from each output to the next.
};

/// There are at least widest_vector outputs.
void resample_codes(const CodeJob& job, const std::int16_t* codes, std::span<float> out);

/// The same as halve() does it, with the first two groups of each row's first output. It may read 4 × widest_vector
/// codes from each run's first.
void halve_codes(const CodeJob& job, const std::int16_t* codes, std::span<float> out);

}  // namespace cvbs

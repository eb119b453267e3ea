#pragma once

#include <cstdint>
#include <span>

namespace cvbs {

struct PolyphaseJob {
  const float* table;  ///< 2^phase_bits rows, each aligned to 32 bytes.
  int taps;            ///< A multiple of 4.
  int phase_bits;
  std::uint64_t first_q32;  ///< Its whole part is the first input sample read; its fraction picks the row.
  std::uint64_t step_q32;
  float gain;
  float offset;
};

/// out[i] = gain × (a row of the table · input) + offset, at evenly stepping positions.
void polyphase(const PolyphaseJob& job, const float* in, std::span<float> out);

}  // namespace cvbs

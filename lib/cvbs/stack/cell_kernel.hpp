// The stacker's per-sample loop.
#pragma once

#include <span>

namespace cvbs {

inline constexpr int samples_in_cell = 16;

/// out[m] is the mean of (one − other)² over the m-th cell.
void cell_powers(const float* one, const float* other, std::span<float> out);

}  // namespace cvbs

#pragma once

#include <cmath>
#include <span>

namespace cvbs {

struct LevelLimits {
  float lowest_luma, highest_luma;
  float lowest_peak, highest_peak;  ///< Of luma and chroma together.
};

struct LineLevels {
  float lowest_luma = HUGE_VALF;
  float highest_luma = -HUGE_VALF;
  float highest_chroma = 0;
  float illegal = 0;  ///< Cycles outside the limits.
};

/// Takes each four samples as a cycle of subcarrier: luma is their mean, and chroma the amplitude of what goes round
/// once in them. Adds to `levels`, and adds each cycle's luma to `sums`, which is whole vectors long.
void survey_levels(const float* luma, const float* chroma, const LevelLimits& limits, LineLevels& levels,
                   std::span<float> sums);

}  // namespace cvbs

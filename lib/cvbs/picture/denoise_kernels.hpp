// The noise reducer's per-sample loops. They work in whole vectors, so their spans must lie in Rows.
#pragma once

#include <array>
#include <span>

namespace cvbs {

/// out[i] is `in` at i + fraction, by Catmull and Rom's cubic. Uses one value before and two beyond.
void shift_cubic(const float* in, float fraction, std::span<float> out);

/// out[i] is the mean of (a − b)² over i − 1 to i + 1.
void local_power(const float* a, const float* b, std::span<float> out);

inline constexpr int change_reach = 6;

/// A row of another picture, moved to match the one in hand.
struct DenoiseWitness {
  const float* values;
  std::array<const float*, 3> powers;  ///< local_power() of their difference, in this row and those beside it.
  float weight;                        ///< Where they differ by noise alone, beside 1 for the picture in hand.
  float per_power;                     ///< The weight falls from a mean power of 1 / this, to none at twice that.
};

/// `out` is the weighted mean of all three rows, and `memory` that of `own` and `earlier`. Powers are averaged over
/// change_reach on each side.
void average_rows(const float* own, const DenoiseWitness& earlier, const DenoiseWitness& later, std::span<float> out,
                  float* memory);

}  // namespace cvbs

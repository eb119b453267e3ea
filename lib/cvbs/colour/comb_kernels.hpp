// The adaptive line comb's two per-sample passes. They work in whole vectors, so their spans must lie in Rows.
#pragma once

#include <span>

namespace cvbs {

inline constexpr std::size_t cycle_samples = 4;

constexpr std::size_t cycles_in(std::size_t samples) { return (samples + cycle_samples - 1) / cycle_samples; }

struct BandView {
  const float* low;
  const float* wide;
  const float* narrow;
};

/// What each sign counts for in each candidate's likely error; see blend_combs(). `./run bench fit` finds them.
struct CombFactors {
  float floor;
  float spread;  ///< What the cycles on each side count for.
  float alone_detail, alone_left;
  float wide_steps, wide_imbalance;
  float swung_steps, swung_left;
  float smooth_floor, smooth_steps, smooth_edge;
};

inline constexpr CombFactors ntsc_factors{9e-4F, 0.6F, 10, 0.3F, 1.9F, 0.2F, 0, 0, 0, 0, 0};
inline constexpr CombFactors pal_factors{3e-4F, 0.27F, 6.5F, 0.13F, 1.3F, 0.01F, 0.34F, 0.35F, 0.12F, 0.25F, 1.4F};

/// A line, and two neighbours whose chroma has the opposite phase.
struct CombLines {
  BandView own, above, below;
  const float* swung = nullptr;  ///< PAL: the chroma of the nearest lines, with V inverted to match this one.
  float luma_leak = 0;           ///< The part of vertical luma detail that combing fails to cancel.
  CombFactors factors = ntsc_factors;
  const float* smooth = nullptr;  ///< PAL: see smooth_chroma().
};

/// Signs that each way of finding chroma would go wrong. Each value is the sum over a cycle of subcarrier.
struct CombEvidence {
  const float* left_above;  ///< What combing with the line above leaves in the chroma band.
  const float* left_below;
  const float* step_above;  ///< The change in coarse luma from that line.
  const float* step_below;
  const float* detail;  ///< The line's own energy beside the subcarrier.
  const float* edge;    ///< PAL: what smoothing took from the mean of five lines.
};

/// out[m] is the sum of |one − sign × other| over samples 4m to 4m + 3.
void cycle_distances(const float* one, float sign, const float* other, std::span<float> out);

/// PAL: `mean` is the narrow band's chroma from five lines, and `smooth` is that over five cycles too. They have the
/// least cross-colour, and the least resolution.
void smooth_chroma(const CombLines& lines, std::span<float> mean, float* smooth);

/// Blends the candidates by the inverse square of their likely error; luma is the rest of the line. Uses one value of
/// evidence beyond each end.
void blend_combs(const CombLines& lines, const CombEvidence& evidence, std::span<float> chroma, float* luma);

}  // namespace cvbs

// The frame comb's per-sample loops. They work in whole vectors, so their spans must lie in Rows.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

inline constexpr int compared_samples = 32;

/// Σ |a − b| over `rows` rows, `stride` apart, of that many samples.
float block_difference(const float* a, const float* b, std::size_t stride, int rows);

inline constexpr int most_compared_rows = 8;

/// The same for up to so many rows of bytes, which go four times as fast: sums[n] has `b` moved on by n samples.
void block_differences(const std::uint8_t* a, const std::uint8_t* b, std::size_t stride, int rows, std::span<int> sums);

/// Luma below about a third of the subcarrier's frequency: [1 2 3 4 3 2 1] / 16.
void coarse_luma(const float* composite, std::span<float> out);

inline constexpr int longest_frame_difference = 128;

/// Parts own − other into coarse luma, which times `mismatch_gain` goes to `mismatch`, and the rest. That is the chroma
/// times 1 − e^(−jθ), as in oppose_chroma(), and is solved for the chroma of `own`. It uses 6 samples beyond each
/// end, and loads up to 16.
void part_frame_difference(const float* own, const float* other, const Ramp& cotangent, float mismatch_gain,
                           std::span<float> chroma, float* mismatch);

/// A line's chroma as its difference from one other frame gives it.
struct FrameCandidate {
  const float* chroma;
  const float* mismatch;  ///< What is left of coarse luma in that difference, on the same scale.
};

/// Blends the line comb's chroma with two such candidates, each by the inverse square of its likely error. `detail`
/// is the line comb's evidence of that name. Reads 4 samples beyond each end.
void blend_frames(const float* line_chroma, const float* detail, const std::array<FrameCandidate, 2>& candidates,
                  std::span<float> out);

}  // namespace cvbs

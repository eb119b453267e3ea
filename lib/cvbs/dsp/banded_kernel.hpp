// Resampling with one output in each lane, for steps near a whole number of samples, or under a half.
#pragma once

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/polyphase_kernel.hpp"

namespace cvbs {

/// In samples.
inline constexpr int widest_band = 32;

/// After so many outputs and samples, the same weights serve again. Fetching weights is most of the work, so each is
/// then used twice.
struct Repeat {
  std::size_t outputs = std::size_t{1} << 30;  ///< At least widest_vector. This many means that they never do.
  std::size_t samples = 0;
  float sign = 1;  ///< On the weights.
};

/// Makes runs of widest_vector outputs, and may overrun both spans by three such runs. A run's first position picks a
/// row of `taps` × widest_vector weights, and out[n] = gain × Σ row[k][n] × in[first + n + k] + offset. If the job is
/// paired, k steps by two samples. Every other stretch of `repeat.outputs` takes the rows of the stretch before it.
void banded(const PolyphaseJob& job, const Repeat& repeat, const float* in, std::span<float> out);

inline constexpr int spreading_taps = 8;

/// The same for a step of at most a half, where a band would be mostly zeros. Each row has spreading_taps, and
/// widest_vector `places`: out[n] = gain × Σ row[k][n] × in[first + places[n] + k] + offset.
void spread(const PolyphaseJob& job, const std::int32_t* places, const float* in, std::span<float> out);

inline constexpr int halving_taps = 16;

/// From a run's first position to the one that, at a step of exactly 2, is right for its middle.
constexpr std::uint64_t halving_position_q32(std::uint64_t first_q32, std::uint64_t step_q32) {
  return first_q32 + (widest_vector - 1) * step_q32 / 2 - ((widest_vector - 1) << 32U);
}

/// polyphase() for a job of halving_taps whose step is so near 2 that each run of widest_vector outputs may take the
/// phase of its middle, and so read one sample further back, and up to three further on. There is at least one run.
void halve(const PolyphaseJob& job, const float* in, std::span<float> out);

}  // namespace cvbs

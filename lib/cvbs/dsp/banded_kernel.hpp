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

struct RowToResample {
  std::span<const float> in;
  std::span<float> out;
  Levels levels;
};
/// Of the same lengths, and to be read at the same positions, as Cb and Cr are.
using RowPair = std::array<RowToResample, 2>;

/// The same for a step under a half, where a run's outputs all lie within a few samples, and each of those is given to
/// every lane: out[n] = gain × Σ row[k][n] × in[first + k] + offset. The job has an even count of taps and is not
/// paired; the levels are the rows' own.
void spread(const PolyphaseJob& job, const RowPair& rows);

inline constexpr int halving_taps = 16;

/// From a run's first position to the one that, at a step of exactly 2, is right for its middle.
constexpr std::uint64_t halving_position_q32(std::uint64_t first_q32, std::uint64_t step_q32) {
  return first_q32 + (widest_vector - 1) * step_q32 / 2 - ((widest_vector - 1) << 32U);
}

/// polyphase() for a job of halving_taps whose step is so near 2 that each run of widest_vector outputs may take the
/// phase of its middle, and so read one sample further back, and up to three further on. There is at least one run.
void halve(const PolyphaseJob& job, const float* in, std::span<float> out);

}  // namespace cvbs

// Resampling with one output in each lane, for steps near a whole number of samples.
#pragma once

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/polyphase_kernel.hpp"

namespace cvbs {

/// In samples.
inline constexpr int widest_band = 32;

/// Makes runs of widest_vector outputs, and may overrun both spans by three such runs. A run's first position picks a
/// row of `taps` × widest_vector weights, and out[n] = gain × Σ row[k][n] × in[first + n + k] + offset. If the job is
/// paired, k steps by two samples.
void banded(const PolyphaseJob& job, const float* in, std::span<float> out);

inline constexpr int halving_taps = 16;
/// Samples that halve() reads beyond the last tap.
inline constexpr int halving_overrun = 20;

/// polyphase() for a job of halving_taps whose step is so near 2 that each run of widest_vector outputs may take the
/// phase of its middle. There is at least one run, and the first position is at least 1. Returns false, having done
/// nothing, on targets where polyphase() is as fast.
bool halve(const PolyphaseJob& job, const float* in, std::span<float> out);

}  // namespace cvbs

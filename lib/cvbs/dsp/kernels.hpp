// General per-sample loops, dispatched at run time to the best instruction set.
#pragma once

#include <cstddef>
#include <span>

namespace cvbs {

/// Floats in the widest vector of any target.
inline constexpr std::size_t widest_vector = 16;

constexpr std::size_t whole_vectors(std::size_t count) {
  return (count + widest_vector - 1) / widest_vector * widest_vector;
}

/// Σ weights[i] × samples[i]. There are whole vectors of weights.
float dot(std::span<const float> weights, const float* samples);

/// out[i] = gain × Σ weights[k] × in[i + k] + offset.
void convolve(std::span<const float> weights, const float* in, float gain, float offset, std::span<float> out);

/// out[i] is the mean of the i-th run of `run` samples.
void run_means(const float* samples, std::size_t run, std::span<float> out);

/// A straight line over sample numbers.
struct Ramp {
  float start = 0;
  float per_sample = 0;
  int first_index = 0;  ///< The ramp's own index of the first sample in hand.
};

/// out[i] = in[i] − ramp. `out` may be `in`.
void subtract_ramp(const float* in, const Ramp& ramp, std::span<float> out);

/// out[i] = in[i] × gain + offset. `out` may be `in`.
void scale(const float* in, float gain, float offset, std::span<float> out);

/// sum[i] += in[i] × gain.
void add_scaled(const float* in, float gain, std::span<float> sum);

struct Extent {
  float lowest;
  float highest;
  bool finite;  ///< If false, the others mean nothing.
};

Extent extent_of(std::span<const float> samples);

void pick_channel(std::span<const float> interleaved, int channels, int channel, std::span<float> out);
void put_channel(std::span<const float> in, int channels, int channel, std::span<float> interleaved);

}  // namespace cvbs

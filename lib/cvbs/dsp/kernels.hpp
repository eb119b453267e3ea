// General per-sample loops, dispatched at run time to the best instruction set.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

namespace cvbs {

/// Floats in the widest vector of any target.
inline constexpr std::size_t widest_vector = 16;

constexpr std::size_t whole_vectors(std::size_t count) {
  return (count + widest_vector - 1) / widest_vector * widest_vector;
}

/// Σ weights[i] × samples[i]. There are whole vectors of weights.
float dot(std::span<const float> weights, const float* samples);

struct DotTerms {
  std::span<const float> weights;
  const float* samples = nullptr;
};

/// Four such sums, in little more than the time of one.
void four_dots(const std::array<DotTerms, 4>& terms, std::array<float, 4>& sums);

/// out[i] = gain × Σ weights[k] × in[i + k] + offset.
void convolve(std::span<const float> weights, const float* in, float gain, float offset, std::span<float> out);

/// out[i] is the mean of the i-th run of `run` samples.
void run_means(const float* samples, std::size_t run, std::span<float> out);

/// out = in × gain + offset.
struct Levels {
  float gain = 1;
  float offset = 0;

  bool operator==(const Levels&) const = default;
};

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

/// std::ranges::copy() from constant floats is a slow loop in GCC 12's library.
inline void copy_samples(std::span<const float> in, float* out) { std::copy_n(in.data(), in.size(), out); }

/// sum[i] += in[i] × gain.
void add_scaled(const float* in, float gain, std::span<float> sum);

void limit(float lowest, float highest, std::span<float> values);

/// Adds `amount` to each value that is below `threshold`.
void raise_below(float threshold, float amount, std::span<float> values);

/// False also if one is NaN. The limits must be finite, and are compared only to a float's precision of their distance.
bool all_within(std::span<const float> samples, float lowest, float highest);

inline bool all_finite(std::span<const float> samples) { return all_within(samples, -0x1p126F, 0x1p126F); }

/// One sample that is no number, or far beyond any signal, would spread through every filter and stay in every mean.
inline void zero_wild_samples(std::span<float> samples) {
  constexpr float largest = 1e12F;
  if (!all_within(samples, -largest, largest)) {
    std::ranges::replace_if(
        samples, [](float value) { return !(std::abs(value) <= largest); }, 0.0F);
  }
}

struct RangeSurvey {
  float lowest = HUGE_VALF;
  float highest = -HUGE_VALF;
  std::int64_t below = 0;  ///< Samples under the lower limit.
  std::int64_t above = 0;

  void add(const RangeSurvey& other) {
    *this = {std::min(lowest, other.lowest), std::max(highest, other.highest), below + other.below,
             above + other.above};
  }
};

/// NaN is passed over.
RangeSurvey survey_range(std::span<const float> samples, float lower_limit, float upper_limit);

inline bool any_below(std::span<const float> samples, float limit) {
  return survey_range(samples, limit, HUGE_VALF).below > 0;
}

void pick_channel(std::span<const float> interleaved, int channels, int channel, std::span<float> out);
void put_channel(std::span<const float> in, int channels, int channel, std::span<float> interleaved);
/// `planar` holds each of the channels whole, one after another.
void interleave(std::span<const float> planar, int channels, std::span<float> interleaved);
/// out[2 i] = first[i], and out[2 i + 1] = second[i].
void interleave_two(std::span<const float> first, const float* second, float* out);

}  // namespace cvbs

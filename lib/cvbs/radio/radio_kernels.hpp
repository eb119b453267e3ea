// Per-sample loops of the receivers. They work in whole vectors, so their spans must lie in Rows.
#pragma once

#include "cvbs/dsp/complex_kernels.hpp"
#include "cvbs/standard/line_metadata.hpp"

namespace cvbs {

/// Outputs that weigh_rows() makes at once, on the widest target.
inline constexpr std::size_t weighing_stride = 4 * widest_vector;

struct WeightedRow {
  const float* samples;
  std::complex<float> weight;
};

/// out[i] = offset + Σ weight × samples[i]. It overruns `out` to a whole stride.
void weigh_rows(std::span<const WeightedRow> rows, std::complex<float> offset, ComplexOut out);

/// Two rows whose weights are each other's conjugates, as they are about the middle of a filter with no delay.
struct WeightedPair {
  const float* samples;
  const float* mirror;
  std::complex<float> weight;
};

/// As weigh_rows(), with half the products and no offset.
void weigh_pairs(std::span<const WeightedPair> pairs, ComplexOut out);

/// out[i] = in[i] × exp(2πj × the carrier's phase at i). `out` may be `in`.
void shift_frequency(ComplexIn in, Carrier by, ComplexOut out);

/// ways[p][i] = in[3 i + p].
void deal_three(const float* in, std::size_t count, const std::array<float*, 3>& ways);

/// values[i] += gain × values[i − widest_vector], in order, so that each feeds those after it.
void feed_back(float gain, std::span<float> values);

/// values[i] moves all the way to other[i] as control[i] goes from `from` to `to`.
void cross_fade(const float* control, float from, float to, const float* other, std::span<float> values);

}  // namespace cvbs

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

/// out[i] = in[i] × exp(2πj × the carrier's phase at i). `out` may be `in`.
void shift_frequency(ComplexIn in, Carrier by, ComplexOut out);

/// values[i] moves all the way to other[i] as control[i] goes from `from` to `to`.
void cross_fade(const float* control, float from, float to, const float* other, std::span<float> values);

}  // namespace cvbs

// Per-sample loops on a frequency-modulated subcarrier. They work in whole vectors, so their spans must lie in Rows.
#pragma once

#include "cvbs/dsp/complex_kernels.hpp"

namespace cvbs {

/// The subcarrier as it came, and through a narrow filter that follows its frequency.
struct WideAndNarrow {
  ComplexIn wide;
  ComplexIn narrow;
};

/// in_amplitude = (size − mean_size)², and in_all = |wide − narrow|².
void measure_scatter(const WideAndNarrow& chroma, const float* size, const float* mean_size,
                     std::span<float> in_amplitude, float* in_all);

/// Colour moves only the phase, while luma and noise move phase and amplitude alike. So of what the narrow filter took
/// away, the part g = 1 − 2 × in_amplitude / in_all was colour: out = narrow + max(g, 0) × (wide − narrow).
void restore_sidebands(const WideAndNarrow& chroma, const float* in_amplitude, const float* in_all, ComplexOut out);

/// Fades `values` out as `size` falls from 2 × `least` to `least`.
void squelch(const float* size, float least, std::span<float> values);

}  // namespace cvbs

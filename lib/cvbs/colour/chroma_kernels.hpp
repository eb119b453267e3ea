// Per-sample loops on chroma at about four samples a cycle. All but `subtract` work in whole vectors, so their spans
// must lie in Rows.
#pragma once

#include <span>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/standard/line_metadata.hpp"

namespace cvbs {

inline constexpr int band_split_reach = 12;

struct Bands {
  float* low;     ///< The input less `wide`.
  float* wide;    ///< Half amplitude at half the subcarrier's frequency on each side of it.
  float* narrow;  ///< Half amplitude at about a quarter of it on each side.
};

/// Uses band_split_reach samples beyond each end. As many samples `ahead` are brought into the cache meanwhile.
void split_bands(const float* composite, std::size_t count, std::size_t ahead, const Bands& out);

inline constexpr int chroma_band_reach = 14;

/// A band-pass filter that is centred on the subcarrier. Such a filter is symmetric, and every other weight is 0, so of
/// its 2 × chroma_band_reach + 1 weights only eight are read.
void pass_chroma_band(const float* weights, const float* in, std::span<float> out);
/// out = in − that band of it, held within ±limit.
void core_chroma_band(const float* weights, const float* in, float limit, std::span<float> out);

/// out = gain × (chroma × cos θ + its quadrature × sin θ), added to `base` if there is one. With θ nearly steady this
/// turns chroma by θ; with θ = ½ cycle − old phase − new phase it also inverts V. Uses 3 samples beyond each end.
void rotate_chroma(const float* chroma, Carrier theta, float gain, const float* base, std::span<float> out);
/// rotate_chroma() with a gain of −1, for two bands. Each step of the oscillator waits for the last, so the second band
/// costs almost nothing.
void oppose_bands(const float* wide, const float* narrow, Carrier theta, std::span<float> wide_out, float* narrow_out);

/// The θ with which rotate_chroma() takes chroma from one carrier to another.
inline Carrier rotation(Carrier from, Carrier to, bool invert_v) {
  if (invert_v) {
    return {0.5 - from.phase_cycles - to.phase_cycles, -from.cycles_per_sample - to.cycles_per_sample};
  }
  return {to.phase_cycles - from.phase_cycles, to.cycles_per_sample - from.cycles_per_sample};
}

/// What `other` would be if its chroma were opposite to that of `own`, given that both have the same luma and colour.
/// Where θ takes its chroma to the phase of `own`, own − other is the chroma times 1 − e^(−jθ), with no luma in it. So
/// out = other + cot(θ/2) × the quadrature of (own − other). Uses 3 samples beyond each end. Seen from `other`, both
/// factors change sign, so the same term added to `own` gives `own_out`, if that is wanted.
void oppose_chroma(const float* own, const float* other, const Ramp& cotangent, std::span<float> out,
                   float* own_out = nullptr);

/// out = luma + u sin φ + v cos φ. `out` may be `luma`.
void modulate(const float* luma, const float* u, const float* v, Carrier phi, std::span<float> out);

/// From pairs (a, b): u = u_gain × (a sin β + b cos β) and v = v_gain × (a cos β − b sin β).
void turn_to_uv(const float* pairs, Carrier beta, float u_gain, float v_gain, std::span<float> u, float* v);

void subtract(const float* a, const float* b, std::span<float> out);

}  // namespace cvbs

// Per-sample loops on chroma at about four samples a cycle. All but `subtract` work in whole vectors, so their spans
// must lie in Rows.
#pragma once

#include <span>

namespace cvbs {

/// A phase that grows steadily along a span.
struct Carrier {
  double phase_cycles = 0;
  double cycles_per_sample = 0;
};

inline constexpr int band_split_reach = 12;

struct Bands {
  float* low;     ///< The input less `wide`.
  float* wide;    ///< Half amplitude at half the subcarrier's frequency on each side of it.
  float* narrow;  ///< Half amplitude at about a quarter of it on each side.
};

/// Reads band_split_reach samples beyond each end.
void split_bands(const float* composite, std::size_t count, const Bands& out);

/// out = gain × (chroma × cos θ + its quadrature × sin θ), added to `base` if there is one. With θ nearly steady this
/// turns chroma by θ; with θ = ½ cycle − old phase − new phase it also inverts V. Reads 3 samples beyond each end.
void rotate_chroma(const float* chroma, Carrier theta, float gain, const float* base, std::span<float> out);

/// out = luma + u sin φ + v cos φ. `out` may be `luma`.
void modulate(const float* luma, const float* u, const float* v, Carrier phi, std::span<float> out);

/// Multiplies by a quarter-rate carrier, leaving two half-rate signals: even[m] = ±chroma[2m], odd[m] = ±chroma[2m+1].
void split_quadrature(const float* chroma, std::span<float> even, float* odd);

/// u = u_gain × (a sin β + b cos β) and v = v_gain × (a cos β − b sin β), in place of a and b.
void turn_to_uv(Carrier beta, float u_gain, float v_gain, std::span<float> a, float* b);

void subtract(const float* a, const float* b, std::span<float> out);

}  // namespace cvbs

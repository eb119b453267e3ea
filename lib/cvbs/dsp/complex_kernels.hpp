// Per-sample loops on complex signals, whose real and imaginary parts lie apart. All work in whole vectors, so their
// spans must lie in Rows.
#pragma once

#include <array>
#include <complex>

#include "cvbs/dsp/row.hpp"

namespace cvbs {

struct ComplexIn {
  const float* re;
  const float* im;

  ComplexIn operator-(std::ptrdiff_t samples) const { return {re - samples, im - samples}; }
  ComplexIn operator+(std::ptrdiff_t samples) const { return {re + samples, im + samples}; }
};

struct ComplexOut {
  std::span<float> re;
  float* im;
};

struct ComplexRow {
  ComplexRow() = default;
  explicit ComplexRow(std::size_t size) : re(size), im(size) {}

  [[nodiscard]] ComplexIn in() const { return {re.data(), im.data()}; }
  /// The row and `extra` samples on each side of it.
  ComplexOut out(int extra = 0) { return {re.widened(extra), im.data() - extra}; }

  Row re, im;
};

/// out[i] = Σ weights[k] × in[i + k].
void convolve_complex(std::span<const std::complex<float>> weights, ComplexIn in, ComplexOut out);

/// `out` may be `a`.
void multiply(ComplexIn a, ComplexIn b, ComplexOut out);
/// out = a × the conjugate of b. `out` may be `a`.
void multiply_conjugate(ComplexIn a, ComplexIn b, ComplexOut out);

void magnitudes(ComplexIn in, std::span<float> out);

/// The angle by which each of `in` leads the one before, less `expected_cycles`. It is in cycles, within a half of 0,
/// and good to 2e-6.
void discriminate(ComplexIn in, double expected_cycles, std::span<float> out);

/// The angle of each, likewise.
void angles(ComplexIn in, std::span<float> out);

/// out = exp(2πj × cycles).
void phasors(const float* cycles, ComplexOut out);

/// ways[p][i] = in[4 i + p].
void deal_four(const float* in, std::size_t count, const std::array<float*, 4>& ways);
/// The reverse.
void gather_four(const std::array<float*, 4>& ways, std::size_t count, float* out);

}  // namespace cvbs

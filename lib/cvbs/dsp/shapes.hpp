// Curves that filters and waveforms are drawn from, and arithmetic on phases.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>

namespace cvbs {

inline constexpr double radians_per_cycle = 2 * std::numbers::pi;

constexpr double square(double x) { return x * x; }

inline std::int64_t floor_int(double x) { return static_cast<std::int64_t>(std::floor(x)); }
inline std::int64_t ceil_int(double x) { return static_cast<std::int64_t>(std::ceil(x)); }
inline std::int64_t round_int(double x) { return floor_int(x + 0.5); }

/// Into [−0.5, 0.5).
inline double wrap_cycles(double cycles) { return cycles - std::floor(cycles + 0.5); }

inline std::complex<double> phasor(double cycles) {
  const auto radians = static_cast<float>(radians_per_cycle * wrap_cycles(cycles));
  return {std::cos(radians), std::sin(radians)};
}

inline double cycles_of(std::complex<double> value) {
  return std::atan2(static_cast<float>(value.imag()), static_cast<float>(value.real())) / radians_per_cycle;
}

inline double sinc(double x) {
  return std::abs(x) < 1e-9 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
}

/// Kaiser's window over −1..1, unscaled.
inline double kaiser(double x, double beta) {
  // The series of the Bessel function I0; std::cyl_bessel_i takes ten times as long.
  const double quarter_square = square(beta) * std::max(0.0, 1 - x * x) / 4;
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-9; ++k) {
    term *= quarter_square / (k * k);
    sum += term;
  }
  return sum;
}

/// Rises from 0 to 1 as a sine-squared edge centred on x = 0, `length` from end to end.
inline double smooth_step(double x, double length) {
  if (2 * std::abs(x) >= length) {
    return x < 0 ? 0 : 1;
  }
  return 0.5 + 0.5 * std::sin(std::numbers::pi * x / length);
}

/// 1 between `start` and `end`, with such edges centred on them.
inline double smooth_pulse(double x, double start, double end, double edge_length) {
  return smooth_step(x - start, edge_length) - smooth_step(x - end, edge_length);
}

/// A sine-squared edge spends this part of its length between 10% and 90%.
inline constexpr double rise_per_edge_length = 0.5903;

}  // namespace cvbs

// Curves that filters and waveforms are drawn from, and arithmetic on phases.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>

namespace cvbs {

inline constexpr double radians_per_cycle = 2 * std::numbers::pi;

constexpr double square(double x) { return x * x; }

// These run several times for every line, and baseline x86-64 has no instruction for rounding.

inline std::int64_t floor_int(double x) {
  const auto whole = static_cast<std::int64_t>(x);
  return whole - (x < static_cast<double>(whole) ? 1 : 0);
}
inline std::int64_t ceil_int(double x) { return -floor_int(-x); }
inline std::int64_t round_int(double x) { return floor_int(x + 0.5); }

/// Into [−0.5, 0.5].
inline double wrap_cycles(double cycles) {
  constexpr double drops_fractions = 0x1.8p52;
  return cycles - ((cycles + drops_fractions) - drops_fractions);
}

/// sin(2π x) = x × this polynomial in x², within 4e-9 for |x| up to a quarter. Highest power first.
inline constexpr std::array sine_terms{39.536701097, -76.549781665, 81.601004047, -41.341655031, 6.2831851601};

/// Good to 1e-7.
inline std::complex<double> phasor(double cycles) {
  const auto sine = [](double x) {
    double sum = 0;
    for (const double term : sine_terms) {
      sum = sum * (x * x) + term;
    }
    return x * sum;
  };
  const double x = wrap_cycles(cycles);
  const double to_peak = 0.25 - std::abs(x);
  return {sine(to_peak), std::copysign(sine(0.25 - std::abs(to_peak)), x)};
}

/// atan(x) / 2π = x × this polynomial in x², for |x| up to 1.
inline constexpr std::array arctangent_terms{0.0010841142077, -0.0053482259361, 0.012672437968, -0.021061481399,
                                             0.031525107271,  -0.053026236932,  0.15915432418};

/// The angle, in cycles. Good to 1e-7.
inline double cycles_of(std::complex<double> value) {
  const double across = std::abs(value.real()) + 1e-300;
  const double up = std::abs(value.imag());
  const double x = (up - across) / (up + across);
  double sum = 0;
  for (const double term : arctangent_terms) {
    sum = sum * (x * x) + term;
  }
  return std::copysign(0.25 + std::copysign(0.125 - x * sum, -value.real()), value.imag());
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
  return 0.5 + 0.5 * phasor(x / (2 * length)).imag();
}

/// 1 between `start` and `end`, with such edges centred on them.
inline double smooth_pulse(double x, double start, double end, double edge_length) {
  return smooth_step(x - start, edge_length) - smooth_step(x - end, edge_length);
}

/// A sine-squared edge spends this part of its length between 10% and 90%.
inline constexpr double rise_per_edge_length = 0.5903;

}  // namespace cvbs

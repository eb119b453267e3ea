#pragma once

#include <optional>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/line_metadata.hpp"

namespace cvbs {

/// The size of cot(θ/2) at 40°. A tape's phases are not known well enough for any less.
inline constexpr double largest_cotangent = 2.8;

/// cot(θ/2) along `count` samples, for oppose_chroma(). Nothing where the phases are so alike that their difference has
/// more error than chroma, or where a straight line will not do.
inline std::optional<Ramp> cotangent_of_half(Carrier theta, int count, double largest = largest_cotangent) {
  const auto at = [&](double part) {
    const std::complex<double> half = phasor((theta.phase_cycles + theta.cycles_per_sample * part * count) / 2);
    return half.real() / half.imag();
  };
  // A chord through these two places is the best straight line for a gentle curve.
  const double early = at(0.15);
  const double late = theta.cycles_per_sample == 0 ? early : at(0.85);
  const bool is_straight = early == late || std::abs(at(0.5) - (early + late) / 2) < 0.02;
  if (!(std::abs(early) < largest && std::abs(late) < largest && is_straight)) {
    return std::nullopt;
  }
  const double slope = (late - early) / (0.7 * count);
  return Ramp{static_cast<float>(early - slope * 0.15 * count), static_cast<float>(slope)};
}

}  // namespace cvbs

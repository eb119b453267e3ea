#pragma once

#include <complex>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

/// The sine of known frequency that, with a constant, best fits weighted samples taken at any times.
class SineFit {
 public:
  void add(double cycles, double sample, double weight) {
    const std::complex<double> carrier = phasor(-cycles);
    weights_ += weight;
    sum_ += weight * sample;
    carriers_ += weight * carrier;
    squares_ += weight * carrier * carrier;
    products_ += weight * sample * carrier;
  }

  /// Its peak amplitude and phase.
  [[nodiscard]] std::complex<double> tone() const {
    // With the constant eliminated, p = (a·z + b·conj z) / 2.
    const std::complex<double> p = products_ - sum_ * carriers_ / weights_;
    const double a = weights_ - std::norm(carriers_) / weights_;
    const std::complex<double> b = squares_ - carriers_ * carriers_ / weights_;
    return 2.0 * (a * p - b * std::conj(p)) / (a * a - std::norm(b));
  }

 private:
  double weights_ = 0;
  double sum_ = 0;
  std::complex<double> carriers_;
  std::complex<double> squares_;
  std::complex<double> products_;
};

}  // namespace cvbs

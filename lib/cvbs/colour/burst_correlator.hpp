#pragma once

#include "cvbs/colour/burst_history.hpp"

namespace cvbs {

/// Averages how the burst turns from each line to the next, against one model of the subcarrier:
///
///   step(k) = A(k) × A(k + 1) × exp(2πi × (θ(k + 1) − θ(k) − swing(k)))
///
/// where θ is the burst's phase less the model's, and swing is PAL's ±¼ cycle, taken with odd lines inverted. The
/// mean's size shows whether there is a burst at all; its angle is how far the model is off in frequency; and its sign
/// turns over where even lines are the inverted ones.
class BurstCorrelator {
 public:
  BurstCorrelator(bool v_switch, double BurstLine::*phase_cycles) : v_switch_(v_switch), phase_cycles_(phase_cycles) {}

  /// Adds the step from this line to the next. Three lines after it must have been measured.
  void add(const BurstHistory& lines, std::int64_t index);
  /// Nothing where either line has no burst, or sync broke between them.
  [[nodiscard]] std::optional<std::complex<double>> step_after(const BurstHistory& lines, std::int64_t index) const;

  /// Near 1 for a burst, near 0 for noise.
  [[nodiscard]] double coherence() const;

  struct Drift {
    double cycles_per_line;
    bool odd_lines_inverted;
  };
  /// Whole cycles cannot be seen, and in PAL nor can half ones: this is the reading nearest to `expected`.
  [[nodiscard]] Drift drift(double expected_cycles_per_line) const;
  /// As drift(0) has it.
  [[nodiscard]] bool odd_lines_inverted() const { return !v_switch_ || step_.value().real() >= 0; }

 private:
  static constexpr int memory_lines = 16;  ///< Noise alone then has a coherence of about 0.2, and wow is followed.

  [[nodiscard]] bool is_reversed(std::complex<double> step) const;
  [[nodiscard]] bool stays_reversed(const BurstHistory& lines, std::int64_t index) const;

  bool v_switch_;
  double BurstLine::*phase_cycles_;
  RunningMean<std::complex<double>> step_{memory_lines};
  RunningMean<> power_{memory_lines};
};

}  // namespace cvbs

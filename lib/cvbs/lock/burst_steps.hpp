#pragma once

#include <complex>
#include <cstdint>

#include "cvbs/dsp/averages.hpp"

namespace cvbs {

/// Averages how the burst turns from each line to the next against some model of the subcarrier. That shows whether
/// there is a burst at all, how far the model is off in frequency, and which way PAL's V switch stands.
class BurstSteps {
 public:
  explicit BurstSteps(bool alternates_v) : alternates_v_(alternates_v) {}

  /// `cycles` is the burst's phase less the model's.
  void add(std::int64_t line, double amplitude, double cycles);
  /// The next burst does not follow from the last.
  void interrupt() { last_line_ = never; }

  /// Near 1 for a burst, near 0 for noise.
  [[nodiscard]] double coherence() const;

  struct Drift {
    double cycles_per_line;
    bool odd_lines_inverted;
  };
  /// Whole cycles cannot be seen, and in PAL nor can half ones: this is the reading nearest to `expected`.
  [[nodiscard]] Drift drift(double expected_cycles_per_line) const;
  /// As drift(0) has it.
  [[nodiscard]] bool odd_lines_inverted() const { return !alternates_v_ || step_.value().real() >= 0; }

 private:
  static constexpr int memory_lines = 16;
  static constexpr std::int64_t never = -2;

  bool alternates_v_;
  std::int64_t last_line_ = never;
  double last_amplitude_ = 0;
  double last_cycles_ = 0;
  double reversal_ = 0;  ///< How far the last few steps, all reversed, went against the mean.
  RunningMean<std::complex<double>> step_{memory_lines};
  RunningMean<> power_{memory_lines};
};

}  // namespace cvbs

#pragma once

#include "cvbs/colour/burst_correlator.hpp"

namespace cvbs {

/// Follows a crystal's subcarrier through samples that have already been locked to sync. Locking has given it all the
/// wow and flutter that the lines had, so its drift wanders by up to half a cycle a line, and no mean over many lines
/// fits it. It wanders smoothly, though. So each line's drift comes from the steps on either side, taken nearest to the
/// last line's, and the drift within the bursts says in the long run how many cycles that leaves out.
class WanderFollower {
 public:
  WanderFollower(const Standard& standard, bool v_switch)
      : cycles_per_line_(standard.cycles_per_line()), v_switch_(v_switch) {}

  /// For every line that has a burst.
  BurstCorrelator::Drift follow(const BurstCorrelator& steps, const BurstHistory& lines, std::int64_t index);
  /// For a few of them.
  void check_against(const BurstTurn& within_burst);
  /// Goes back to the first line, keeping what was learnt of it.
  void rewind() { drift_.cycles_per_line = first_drift_.value_or(0); }

  [[nodiscard]] double cycles_per_line() const { return drift_.cycles_per_line; }

 private:
  static constexpr int memory = 64;  ///< Checks; they span about a field.

  [[nodiscard]] double ambiguity() const { return v_switch_ ? 0.5 : 1; }

  double cycles_per_line_;
  bool v_switch_;
  BurstCorrelator::Drift drift_{0, true};
  std::optional<double> first_drift_;
  RunningMean<std::complex<double>> turn_{memory};
  RunningMean<> turn_power_{memory};
  RunningMean<> mean_drift_{memory};  ///< Over the same lines.
};

}  // namespace cvbs

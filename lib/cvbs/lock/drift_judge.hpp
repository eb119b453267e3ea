#pragma once

#include <array>

#include "cvbs/lock/burst_meter.hpp"
#include "cvbs/lock/burst_steps.hpp"

namespace cvbs {

/// From line to line, a subcarrier's drift from nominal is seen only within a cycle, or half of one in PAL. This weighs
/// the ways in which it could arise, to tell the whole cycles.
class DriftJudge {
 public:
  explicit DriftJudge(const StreamFormat& format);

  /// For every line.
  void time(const SyncLine& line);
  /// For a few of them. The turn within a burst is too rough a frequency to use, but has no cycles missing.
  void weigh(const BurstSteps& steps, const BurstTurn& within_burst);

  /// For the last line timed, from the likeliest cause. Drifts are parts of the subcarrier's frequency.
  [[nodiscard]] double expected_drift() const { return drift_from(likeliest_); }

 private:
  enum Cause : std::size_t {
    own_crystal,  ///< A colour-under deck or a console.
    wrong_clock,  ///< The same, where the ADC's rate is not the stated one.
    time_base,    ///< A disc, where noise keeps it from burst lock.
    causes,
  };
  static constexpr int memory = 32;

  [[nodiscard]] double drift_from(Cause cause) const;

  double cycles_per_line_;
  double line_samples_;
  int frame_lines_;

  double position_ = 0;
  double period_;
  RunningMean<> frame_period_;               ///< Of the frame's worth of lines in hand, head switches included.
  std::optional<double> last_frame_period_;  ///< Over a whole frame, skew and most wow cancel.

  Cause likeliest_ = own_crystal;
  RunningMean<> crystal_misfit_{memory};
  RunningMean<> time_base_misfit_{memory};
  RunningMean<std::complex<double>> seen_drift_{memory};  ///< As a phasor, which is short if the drift is unsteady.
  RunningMean<std::complex<double>> turn_{4 * memory};
  RunningMean<> turn_power_{4 * memory};
};

}  // namespace cvbs

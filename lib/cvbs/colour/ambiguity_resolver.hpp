#pragma once

#include <array>

#include "cvbs/colour/burst_correlator.hpp"

namespace cvbs {

/// From line to line, a subcarrier's drift from nominal is seen only within a cycle, or half of one in PAL. To tell the
/// whole cycles, this asks how the drift could have arisen. Each cause predicts a drift, and has the cost
///
///   χ² = ((the nearest drift that the bursts allow − the prediction) / the cause's σ)²
///      + ((the drift within a burst − the prediction) / its σ)²
///
/// The drift within a burst is too rough a frequency to use, but has no cycles missing. The least cost wins. Drifts are
/// parts of the subcarrier's frequency.
class AmbiguityResolver {
 public:
  explicit AmbiguityResolver(const StreamFormat& format);

  /// For every line.
  void time(const BurstLine& line);
  /// For a few of them. The steps are against a nominal subcarrier on the ADC's clock.
  void update(const BurstCorrelator& steps, const BurstTurn& within_burst);

  /// For the last line timed, from the likeliest cause.
  [[nodiscard]] double expected_drift() const { return drift_from(likeliest_); }
  /// That of a subcarrier which moves with sync.
  [[nodiscard]] double line_drift() const { return drift_from(time_base); }
  [[nodiscard]] bool moves_with_sync() const;
  /// False where even the likeliest cause fits neither the bursts' steps nor their turn.
  [[nodiscard]] bool is_explained() const { return explained_; }

  struct Rough {
    double drift = 0;
    double sigma = 1;  ///< From noise alone.
  };
  [[nodiscard]] const Rough& within_bursts() const { return rough_; }

 private:
  enum Cause : std::size_t {
    own_crystal,  ///< A colour-under deck or a console. It predicts no drift.
    wrong_clock,  ///< The same, where the ADC's rate is not the stated one. It predicts the mean line rate's.
    time_base,    ///< A disc, which predicts that of each line's own rate.
    causes,
  };
  static constexpr int memory = 32;  ///< Updates; they span over half a field.

  [[nodiscard]] double drift_from(Cause cause) const;

  double cycles_per_line_;
  double line_samples_;
  int frame_lines_;

  double position_ = 0;
  double period_;
  bool progressive_ = false;
  RunningMean<> frame_period_;               ///< Of the frame's worth of lines in hand, head switches included.
  std::optional<double> last_frame_period_;  ///< Over a whole frame, skew and most wow cancel.

  Cause likeliest_ = own_crystal;
  bool explained_ = true;
  RunningMean<> crystal_misfit_{memory};
  RunningMean<> time_base_misfit_{memory};
  RunningMean<std::complex<double>> seen_drift_{memory};  ///< As a phasor, which is short if the drift is unsteady.
  RunningMean<std::complex<double>> turn_{4 * memory};
  RunningMean<> turn_power_{4 * memory};
  Rough rough_;
};

}  // namespace cvbs

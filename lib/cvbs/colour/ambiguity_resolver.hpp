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
  void forget_source() {
    source_ = {};
    frame_period_.restart();
  }
  /// From one that has read further ahead.
  void learn_from(const AmbiguityResolver& ahead) {
    source_ = ahead.source_;
    frame_period_.restart();
  }

  /// For the last line timed, from the likeliest cause.
  [[nodiscard]] double expected_drift() const { return drift_from(source_.likeliest); }
  /// That of a subcarrier which moves with sync.
  [[nodiscard]] double line_drift() const { return drift_from(time_base); }
  [[nodiscard]] bool moves_with_sync() const;
  /// False where even the likeliest cause fits neither the bursts' steps nor their turn.
  [[nodiscard]] bool is_explained() const { return source_.explained; }

  struct Rough {
    double drift = 0;
    double sigma = 1;  ///< From noise alone.
  };
  [[nodiscard]] const Rough& within_bursts() const { return source_.rough; }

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
  RunningMean<> frame_period_;  ///< Of the frame's worth of lines in hand, head switches included.

  /// All that has been learnt of the source.
  struct Source {
    std::optional<double> frame_period;  ///< Over a whole frame, skew and most wow cancel.
    Cause likeliest = own_crystal;
    bool explained = true;
    RunningMean<> crystal_misfit{memory};
    RunningMean<> time_base_misfit{memory};
    RunningMean<std::complex<double>> seen_drift{memory};  ///< As a phasor, which is short if the drift is unsteady.
    RunningMean<std::complex<double>> turn{4 * memory};
    RunningMean<> turn_power{4 * memory};
    Rough rough;
  } source_;
};

}  // namespace cvbs

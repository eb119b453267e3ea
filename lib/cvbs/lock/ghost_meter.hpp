#pragma once

#include <optional>
#include <vector>

#include "cvbs/dsp/gate.hpp"
#include "cvbs/lock/pulse_stack.hpp"

namespace cvbs {

/// One echo of the signal.
struct Ghost {
  double part = 0;  ///< Of the direct signal; negative where it is inverted.
  double delay_samples = 0;
};

/// Finds the strongest ghost from the equalising pulses, which have no picture near them: whatever slopes there
/// besides the pulse's own two edges is their echo.
class GhostMeter {
 public:
  static constexpr double longest_delay_us = 8;
  /// In samples; enough for a canceller's interpolator to read only the past.
  static constexpr int shortest_delay_samples = 8;

  explicit GhostMeter(const StreamFormat& format);

  /// Adds the equalising pulse whose 0H this is.
  void add_pulse(const SampleWindow& window, double edge);
  /// Fits an echo to the pulses that were added since the last call, if there are enough.
  void conclude();
  [[nodiscard]] const std::optional<Ghost>& ghost() const { return ghost_; }

 private:
  /// The pulse's slope at every `stride_` samples, where that of its falling edge is −1.
  using Slopes = std::vector<float>;
  /// An echo in steps of Slopes, and the energy away from the pulse's edges that it explains and leaves.
  struct Fit {
    double part = 0;
    double lag = 0;
    double explained = 0;
    double left = 0;
  };

  [[nodiscard]] PulseStack make_stack() const;
  [[nodiscard]] Slopes slopes_of(std::span<const float> pulse) const;
  [[nodiscard]] Fit best_fit(const Slopes& slopes) const;
  [[nodiscard]] Fit fit_with(const Slopes& slopes, const Slopes& direct) const;
  [[nodiscard]] Slopes direct_part(const Slopes& slopes, const Fit& fit) const;
  [[nodiscard]] double energy_left(const Slopes& slopes, const Fit& fit) const;
  [[nodiscard]] bool is_worth_cancelling(const Fit& fit) const;

  int stride_;
  double step_us_;
  Gate slope_gate_;
  int zero_h_step_;
  int shortest_lag_;
  int longest_lag_;
  std::vector<int> edge_steps_;  ///< Those that belong to the pulse's own edges, in order.
  Slopes away_from_edges_;       ///< 0 at those, and 1 elsewhere.

  PulseStack pulses_;
  Slopes mean_;
  double mean_weight_ = 0;
  Fit fit_;
  std::optional<Ghost> ghost_;
};

}  // namespace cvbs

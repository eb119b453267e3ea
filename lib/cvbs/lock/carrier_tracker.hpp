#pragma once

#include "cvbs/lock/carrier_models.hpp"

namespace cvbs {

struct CarrierLine {
  CarrierPhase phase;
  double cycles_per_sample = 0;
  bool line_locked = false;
  double zero_h_cycles = 0;                ///< If line_locked: the running phase at 0H, averaged over many lines.
  std::optional<double> own_error_cycles;  ///< If line_locked: this line's own reading, less that.
};

/// Follows the subcarrier with both models, and speaks for the one that the bursts bear out.
class CarrierTracker {
 public:
  explicit CarrierTracker(const StreamFormat& format);

  /// For the separator's last line. `insist` takes the subcarrier for line-locked, whatever the evidence.
  CarrierLine follow(const SampleWindow& window, const SyncSeparator& separator, bool insist);
  /// Goes back to line 0, keeping what was learnt.
  void rewind(std::int64_t lines);

  /// Peak, in the stream's units; 0 where there is no colour.
  [[nodiscard]] double amplitude() const { return amplitude_; }
  [[nodiscard]] bool on_own_crystal() const { return amplitude_ > 0 && !line_locked_.holds() && steady_.on_nominal(); }

 private:
  static constexpr int recent_lines = 16;

  BurstSighting sight(const SampleWindow& window, const SyncLine& line);
  void follow_small_steps(double amplitude, double sigma);
  void judge_colour(const SyncLevels& levels);

  StreamFormat format_;

  BurstMeter meter_;
  LineLockedCarrier line_locked_;
  SteadyCarrier steady_;
  SteadyLevel burst_level_{256};
  RunningMean<> recent_level_{recent_lines};
  RunningMean<> level_spread_{256};
  double amplitude_ = 0;
  bool was_line_locked_ = false;
};

}  // namespace cvbs

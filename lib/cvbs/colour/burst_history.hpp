#pragma once

#include "cvbs/colour/burst_meter.hpp"

namespace cvbs {

/// One line's burst, and what the carrier's models need of its sync. Places are in samples.
struct BurstLine {
  Burst burst;
  bool present = false;               ///< The line has a burst, or might have.
  double against_sync_cycles = 0;     ///< Its phase, less that of a nominal subcarrier that moves with sync.
  double against_crystal_cycles = 0;  ///< Its phase, less that of a nominal one on the ADC's clock.

  double position = 0;  ///< The flywheel's 0H.
  double position_sigma = 0;
  double edge = 0;  ///< The line's own 0H; the flywheel's where it has none.
  double edge_sigma = 0;
  double innovation = 0;
  double period = 0;
  double cycles_per_sample = 0;  ///< Of a nominal subcarrier that moves with sync.
  bool jumped = false;
  bool progressive = false;
  bool has_sync = false;  ///< Sync is being followed.

  /// How far such a subcarrier turns from the flywheel's 0H to the burst.
  [[nodiscard]] double cycles_to_burst() const { return cycles_per_sample * (burst.position - position); }
};

/// Measures the last few lines' bursts, and follows their amplitude, their noise and any tone that lies on them.
class BurstHistory {
 public:
  explicit BurstHistory(const StreamFormat& format);

  /// For the tracker's last line.
  void measure(const SampleWindow& window, const SyncTracker& sync);
  void tune(double cycles_per_sample) { meter_.tune(cycles_per_sample); }

  /// One of the last 8, by the tracker's count.
  [[nodiscard]] const BurstLine& operator[](std::int64_t index) const { return lines_[index]; }
  /// True where the burst has about the usual amplitude, so that its phase is worth having.
  [[nodiscard]] bool is_usable(const BurstLine& line) const;
  /// A harder test, which a dropout's noise seldom passes: the amplitude is close, and the two halves agree.
  [[nodiscard]] bool is_clean(const SampleWindow& window, const BurstLine& line) const;
  [[nodiscard]] BurstTurn turn_of(const SampleWindow& window, const BurstLine& line) const {
    return meter_.measure_turn(window, line.burst);
  }

  /// Peak, in the stream's units, less what noise adds to it.
  [[nodiscard]] double amplitude() const { return amplitude_; }
  /// The amplitude that the standard gives a burst beside this sync.
  [[nodiscard]] double nominal_amplitude() const { return nominal_amplitude_; }
  /// The error of one burst's phase.
  [[nodiscard]] double sigma_cycles() const { return phase_error_cycles(sigma_); }
  /// The part of that error which white noise explains.
  [[nodiscard]] double white_sigma_cycles() const { return phase_error_cycles(white_sigma_); }
  /// The part of the burst gate's power that is there during sync too, and so is no burst: from 0 to about 1.
  [[nodiscard]] double interference() const { return interference_.value(); }

 private:
  static constexpr int recent_lines = 16;

  [[nodiscard]] double phase_error_cycles(double sigma) const;
  [[nodiscard]] Tolerance amplitude_tolerance() const;
  [[nodiscard]] bool is_left_out(double amplitude);
  void follow_amplitude(double amplitude);

  const Standard* standard_;
  double nominal_cycles_per_sample_;
  BurstMeter meter_;
  Ring<BurstLine, 8> lines_;
  LevelEstimator level_{256};  ///< About a field, so that noise leaves no bands in the saturation.
  RunningMean<> recent_level_{recent_lines};
  RunningMean<> scatter_{256};  ///< The mean distance of an amplitude from the recent level.
  RunningMean<> interference_{32};
  double sigma_ = 0;  ///< Of one amplitude.
  double white_sigma_ = 0;
  double amplitude_ = 0;
  double nominal_amplitude_ = 0;
  int lines_without_burst_ = 0;
};

}  // namespace cvbs

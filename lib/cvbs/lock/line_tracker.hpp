// The time base: where each line of the input really starts, where its subcarrier stands, and at what levels.
#pragma once

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/dsp/smoother.hpp"
#include "cvbs/lock/gain_control.hpp"
#include "cvbs/sync/separator.hpp"

namespace cvbs {

enum class LockMode { automatic, burst, sync };

constexpr auto names_of(LockMode /*tag*/) {
  return std::to_array<Named<LockMode>>({
      {LockMode::automatic, "auto", "Burst while it moves with sync, otherwise sync"},
      {LockMode::burst, "burst", "Samples sit at the standard's subcarrier phases"},
      {LockMode::sync, "sync", "Samples follow sync, and the meta says where the subcarrier is"},
  });
}

/// Positions are in input samples.
struct TrackedLine {
  SyncLine sync;
  double zero_h = 0;
  double period = 0;     ///< The rate at which the time base moves at 0H, per line.
  bool restart = false;  ///< The time base broke before this line.
  bool burst_locked = false;
  CarrierPhase carrier;  ///< Smoothed. If burst_locked, it is given at 0H.
  double cycles_per_sample = 0;
  double burst_amplitude = 0;
  ColourField colour_field;
  ColourDoubt colour_doubt = ColourDoubt::none;
  double setup_offset = 0;  ///< As in LineRecord, but in parts of white.
  double blanking = 0;      ///< The recording's mean.

  [[nodiscard]] double cycles_at(double position) const {
    return carrier.cycles + cycles_per_sample * (position - carrier.position);
  }
  /// In input samples and units; `zero_h` counts from the start of the stream.
  [[nodiscard]] LineRecord record() const;
};

/// The middle of the picture, in lines from 0H. Hue is made exact there.
inline constexpr double mid_picture_lines = 0.56;

/// Each line passes three steps, each a few lines behind the one before: its sync and burst are measured; its colour
/// is decided; and its time and phase are smoothed.
class LineTracker {
 public:
  static constexpr int delay_lines = ColourTracker::look_ahead_lines + Smoother::reach;
  static constexpr double latency_lines = SyncSeparator::latency_lines + delay_lines;
  static_assert(delay_lines >= SyncSeparator::numbering_lag);

  LineTracker(const StreamFormat& format, LockMode mode);

  void set_mode(LockMode mode) { mode_ = mode; }
  void set_gain_source(GainSource source) { gain_.set_source(source); }
  /// The next line, if the window reaches far enough.
  std::optional<TrackedLine> next(const SampleWindow& window);

  /// No sample before this is read again, and no later line starts before it.
  [[nodiscard]] std::int64_t oldest_needed() const;
  [[nodiscard]] const SyncSeparator& separator() const { return separator_; }
  [[nodiscard]] const GainControl& gain() const { return gain_; }
  [[nodiscard]] double blanking(int channel) const { return blanking_[channel].value(); }

 private:
  struct DecidedLine {
    ColourLine colour;
    bool burst_locked = false;
    bool restart = false;
  };

  [[nodiscard]] bool can_lock_to_burst() const {
    return format_.has_subcarrier() && format_.standard->colour_frames > 0;
  }
  [[nodiscard]] bool insists_on_burst() const { return can_lock_to_burst() && mode_ == LockMode::burst; }
  /// Takes the tracker's last line. Gives the colour of the one that is ColourTracker::look_ahead_lines before it.
  std::optional<ColourLine> follow(const SampleWindow& window, const SyncTracker& sync);
  /// Runs the acquisition pass if it is due. True once it has run.
  bool acquire(const SampleWindow& window);
  /// Returns false while the window does not reach far enough.
  bool survey_ahead(const SampleWindow& window);
  void follow_blanking(const SampleWindow& window, const PulseMeter& meter, const SyncLine& line);
  void add_points(const SyncLine& line, const ColourLine& colour);
  void smooth_time(std::int64_t index, TrackedLine& line) const;
  void smooth_carrier(std::int64_t index, TrackedLine& line) const;

  StreamFormat format_;
  double line_samples_;
  LockMode mode_;
  SyncSeparator separator_;
  std::unique_ptr<ColourTracker> colour_;
  GainControl gain_;
  std::vector<LevelEstimator> blanking_;  ///< For each channel.
  Ring<DecidedLine, 16> decided_;
  Smoother times_;   ///< Input position against place in the signal, in lines.
  Smoother phases_;  ///< Subcarrier phase against input position.
  std::int64_t given_ = 0;
};

}  // namespace cvbs

// The time base: where each line of the input really starts, and where its subcarrier stands.
#pragma once

#include "cvbs/dsp/smoother.hpp"
#include "cvbs/lock/carrier_tracker.hpp"
#include "cvbs/lock/colour_sequence.hpp"
#include "cvbs/lock/level_control.hpp"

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
  int colour_field = 0;
  std::optional<double> sc_h_cycles;  ///< From this line's own burst and sync.

  [[nodiscard]] double cycles_at(double position) const {
    return carrier.cycles + cycles_per_sample * (position - carrier.position);
  }
  /// In input samples and units; `zero_h` counts from the start of the stream.
  [[nodiscard]] LineRecord record() const;
};

class LineTracker {
 public:
  static constexpr double latency_lines = SyncSeparator::latency_lines + Smoother::reach;
  static_assert(Smoother::reach >= SyncSeparator::numbering_lag);

  LineTracker(const StreamFormat& format, LockMode mode);

  void set_mode(LockMode mode) { mode_ = mode; }
  /// The next line, if the window reaches far enough.
  std::optional<TrackedLine> next(const SampleWindow& window);

  /// No sample before this is read again, and no later line starts before it.
  [[nodiscard]] std::int64_t oldest_needed() const;
  [[nodiscard]] const SyncSeparator& separator() const { return separator_; }
  [[nodiscard]] const CarrierTracker& carrier() const { return carrier_; }
  [[nodiscard]] const LevelControl& levels() const { return levels_; }

 private:
  struct Sighting {
    CarrierLine carrier;
    bool burst_locked = false;
    bool restart = false;
  };

  void rehearse(const SampleWindow& window);
  bool sight_line(const SampleWindow& window);
  void smooth_time(std::int64_t index, TrackedLine& line) const;
  void smooth_carrier(std::int64_t index, TrackedLine& line) const;
  void name_colour_field(const CarrierLine& carrier, TrackedLine& line);

  StreamFormat format_;
  double line_samples_;
  LockMode mode_;
  SyncSeparator separator_;
  CarrierTracker carrier_;
  LevelControl levels_;
  ColourSequence colour_sequence_;
  Ring<Sighting, 16> sightings_;
  Smoother times_;   ///< Input position against place in the signal, in lines.
  Smoother phases_;  ///< Subcarrier phase against input position.
  std::int64_t given_ = 0;
  bool rehearsed_;
};

}  // namespace cvbs

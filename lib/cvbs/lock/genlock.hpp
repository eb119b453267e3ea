// Resamples a free-running capture to the standard's own grid.
#pragma once

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/lock/doubt_reporter.hpp"
#include "cvbs/lock/field_meter.hpp"
#include "cvbs/lock/ghost_canceller.hpp"
#include "cvbs/lock/lock_log.hpp"

namespace cvbs {

struct GenlockSettings {
  LockMode lock = LockMode::automatic;
  double phase_degrees = 0;
  double gain = 0;  ///< 0 is automatic.
  double clock_error_ppm = 0;
  bool deghost = true;
  GainSource gain_from = GainSource::automatic;
};

/// The widest band that a standard's signal occupies.
double video_band_hz(const Standard& standard);

class Genlock : public Stage {
 public:
  Genlock(const StreamFormat& format, const GenlockSettings& settings, Output& output);

  void adjust(const GenlockSettings& settings);
  void push(const Block& block) override;
  void finish() override;
  [[nodiscard]] double latency_lines() const override;
  [[nodiscard]] bool found_no_sync() const override { return tracker_.separator().found_no_sync(window_); }

 private:
  /// A line of the input, and where its 0H goes on the grid.
  struct PlacedLine {
    TrackedLine tracked;
    double zero_h = 0;
    double whole_samples = 0;  ///< Under burst lock, what is added to the subcarrier's phase to give `zero_h`.
  };
  class Warp;

  void take_input();
  void run();
  [[nodiscard]] PlacedLine place(const TrackedLine& line) const;
  void render(const PlacedLine& line, const PlacedLine& next);
  void resample(const Warp& warp, int channel, std::span<float> out) const;
  void mark_damage(const PlacedLine& line, std::span<float> samples);
  void annotate(const PlacedLine& line, const Warp& warp);
  void report(const TrackedLine& line);
  void write_block(double end_ns);
  [[nodiscard]] double gain() const { return settings_.gain > 0 ? settings_.gain : tracker_.gain().gain(); }

  StreamFormat format_;
  const Standard& standard_;
  GenlockSettings settings_;
  Output& output_;
  GhostCanceller canceller_;
  SampleWindow window_;
  LineTracker tracker_;
  FieldMeter meter_;
  DoubtReporter doubts_;
  LockLog log_;
  Interpolator interpolator_;
  int block_lines_;

  std::optional<PlacedLine> line_;
  std::optional<std::int64_t> next_sample_;  ///< On the grid.
  WritableBlock writable_;
  LineMetadata metadata_;
  int filled_ = 0;  ///< Samples of each channel.
  double block_start_ns_ = 0;
  std::vector<float> channel_;
};

}  // namespace cvbs

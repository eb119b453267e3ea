// Resamples a free-running capture to the standard's own grid.
#pragma once

#include "cvbs/lock/doubt_reporter.hpp"
#include "cvbs/lock/field_meter.hpp"
#include "cvbs/lock/ghost_canceller.hpp"
#include "cvbs/lock/level_doubts.hpp"
#include "cvbs/lock/line_renderer.hpp"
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

class Genlock : public Stage {
 public:
  Genlock(const StreamFormat& format, const GenlockSettings& settings, Output& output);

  void adjust(const GenlockSettings& settings);
  void push(const Block& block) override;
  [[nodiscard]] bool reads_lazily() const override { return true; }
  void finish() override;
  [[nodiscard]] double latency_lines() const override;
  [[nodiscard]] bool found_no_sync() const override { return tracker_.separator().found_no_sync(window_); }

 private:
  void take_input();
  void run();
  [[nodiscard]] PlacedLine place(const TrackedLine& line) const;
  void render(const PlacedLine& line, const PlacedLine& next);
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
  std::int64_t received_ = 0;  ///< Samples of each channel.
  LineTracker tracker_;
  FieldMeter meter_;
  DoubtReporter doubts_;
  LevelDoubts level_doubts_;
  LockLog log_;
  LineRenderer renderer_;
  int block_lines_;

  std::optional<PlacedLine> line_;
  std::optional<std::int64_t> next_sample_;  ///< On the grid.
  WritableBlock writable_;
  LineMetadata metadata_;
  int filled_ = 0;  ///< Samples of each channel.
  double block_start_ns_ = 0;
};

}  // namespace cvbs

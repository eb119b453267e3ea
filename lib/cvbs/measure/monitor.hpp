// Watches a programme: each frame's readings, and alarms.
#pragma once

#include <deque>

#include "cvbs/data/data_reader.hpp"
#include "cvbs/measure/alarms.hpp"
#include "cvbs/measure/picture_meter.hpp"
#include "cvbs/picture/frame_stage.hpp"

namespace cvbs {

/// An alarm is raised once its reading has been past the limit for the hold-off, and cleared as soon as it is not.
struct MonitorSettings {
  double no_signal_limit = 0.5;
  double no_burst_limit = 0.25;
  double black_limit = 0.05;
  double freeze_limit = 0.02;
  double over_level_limit = 0.01;
  double dropouts_limit = 30;
  double silence_limit_dbfs = -60;
  std::uint64_t no_signal_hold_off_ns = 100'000'000;
  std::uint64_t no_burst_hold_off_ns = 500'000'000;
  std::uint64_t black_hold_off_ns = 2'000'000'000;
  std::uint64_t freeze_hold_off_ns = 2'000'000'000;
  std::uint64_t over_level_hold_off_ns = 500'000'000;
  std::uint64_t dropouts_hold_off_ns = 500'000'000;
  std::uint64_t silence_hold_off_ns = 5'000'000'000;
  std::uint64_t no_captions_hold_off_ns = 2'000'000'000;
};

class Monitor : public FrameStage {
 public:
  Monitor(const StreamFormat& format, const MonitorSettings& settings, Output& output)
      : FrameStage(format), settings_(settings), output_(output), meter_(format), data_reader_(format) {}
  /// Without them it only measures. They outlast it, so that one which is raised can be cleared by the next stream.
  void raise_on(Alarms& alarms) {
    alarms_ = &alarms;
    alarms.forget_times();
  }
  void adjust(const MonitorSettings& settings) { settings_ = settings; }
  /// The largest sample of the next frame's sound, where it has some. Full scale is 1.
  void hear(std::optional<float> peak);

 private:
  void take(const FrameView& frame) override;
  void report(const PictureReadings& found, bool has_signal, const Block& frame);

  MonitorSettings settings_;
  Output& output_;
  Alarms* alarms_ = nullptr;
  PictureMeter meter_;
  DataReader data_reader_;
  std::deque<int> recent_dropouts_;  ///< Of each frame in the last second.
  std::optional<float> sound_peak_;  ///< Nothing until there has been sound.
  bool had_captions_ = false;
};

}  // namespace cvbs

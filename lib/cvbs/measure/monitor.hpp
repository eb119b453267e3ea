// Watches a programme: each frame's readings, and alarms.
#pragma once

#include <deque>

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
  std::uint64_t no_signal_hold_off_ns = 100'000'000;
  std::uint64_t no_burst_hold_off_ns = 500'000'000;
  std::uint64_t black_hold_off_ns = 2'000'000'000;
  std::uint64_t freeze_hold_off_ns = 2'000'000'000;
  std::uint64_t over_level_hold_off_ns = 500'000'000;
  std::uint64_t dropouts_hold_off_ns = 500'000'000;
};

class Monitor : public FrameStage {
 public:
  Monitor(const StreamFormat& format, const MonitorSettings& settings, Output& output)
      : FrameStage(format), settings_(settings), output_(output), meter_(format) {}
  void adjust(const MonitorSettings& settings) { settings_ = settings; }

 private:
  struct Alarm {
    const char* name;
    std::optional<double> since_ns;
    bool active = false;
  };

  void take(const FrameView& frame) override;
  void report(const PictureReadings& found, bool has_signal, const Block& frame);
  void watch(Alarm& alarm, bool is_past_limit, std::uint64_t hold_off_ns, const Block& frame);

  MonitorSettings settings_;
  Output& output_;
  PictureMeter meter_;
  std::array<Alarm, 6> alarms_{{{"no-signal"}, {"no-burst"}, {"black"}, {"freeze"}, {"over-level"}, {"dropouts"}}};
  std::deque<int> recent_dropouts_;  ///< Of each frame in the last second.
};

}  // namespace cvbs

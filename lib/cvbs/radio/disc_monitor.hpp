#pragma once

#include "cvbs/data/data_reader.hpp"
#include "cvbs/frame/h_phase_lock.hpp"
#include "cvbs/lock/genlock.hpp"
#include "cvbs/radio/tuning.hpp"

namespace cvbs {

/// Locks to a little over a frame of a disc's video, for what only that can tell the demodulator.
class DiscMonitor {
 public:
  static constexpr double frames_wanted = 1.2;

  explicit DiscMonitor(const Tuning& tuning);

  void push(const Block& video) { lock_.push(video); }
  void finish();

  /// The change in Tuning::optics that would bring the burst to its level; 0 where there is no burst.
  [[nodiscard]] double optics_error() const;
  [[nodiscard]] const std::optional<DiscSound>& sound() const { return sound_; }

 private:
  void read_status(const Block& frame);
  void read_levels(const Reading& field);

  StreamFormat grid_;
  double nepers_per_unit_;
  DataReader reader_;
  RunningMean<> burst_gain_{8};
  std::optional<DiscSound> sound_;
  CallbackOutput from_frames_, from_lock_;
  HPhaseLock framer_;
  Genlock lock_;
};

/// Beyond these, the equaliser would raise more noise than it mends.
inline double limited_optics(double optics) { return std::clamp(optics, -0.5, 1.0); }

}  // namespace cvbs

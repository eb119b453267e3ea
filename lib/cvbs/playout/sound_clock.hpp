#pragma once

#include <cstdint>

#include "cvbs/dsp/averages.hpp"

namespace cvbs {

/// Decides how fast to read sound that was recorded beside a capture, so that it keeps to frames which are played at
/// their nominal rate. Wow is averaged away, so the pitch stays steady. All times are on the capture's clock.
class SoundClock {
 public:
  struct Step {
    double jump_ns;  ///< Sound to skip first; if negative, to repeat.
    double speed;    ///< Capture time to read for each unit of output time.
  };

  explicit SoundClock(double nominal_frame_ns) : nominal_frame_ns_(nominal_frame_ns) {}

  /// For a frame, given how far the sound has been read.
  Step next(double frame_start_ns, double frame_end_ns, double sound_ns);

 private:
  double nominal_frame_ns_;
  RunningMean<> speed_{120};
  double last_speed_ = 0;
  double last_end_ns_ = 0;
};

}  // namespace cvbs

#include "cvbs/playout/sound_clock.hpp"

#include <utility>

namespace cvbs {

SoundClock::Step SoundClock::next(double frame_start_ns, double frame_end_ns, double sound_ns) {
  constexpr double settling_frames = 30;
  const double behind_ns = frame_start_ns - sound_ns;
  // A cut is too much to make up by a change of pitch, and so is any break in the frames that would be noticed.
  constexpr double noticed_ns = 1e6;
  const bool is_broken = std::abs(frame_start_ns - std::exchange(last_end_ns_, frame_end_ns)) > noticed_ns;
  const bool jumps = speed_.count() == 0 || std::abs(behind_ns) > (is_broken ? noticed_ns : nominal_frame_ns_ / 8);
  const double speed = (frame_end_ns - frame_start_ns) / nominal_frame_ns_;
  // Frames that agree on another speed are another source, as when a live input follows the free run before it.
  constexpr double widest_wow = 0.01;
  const bool is_other = std::abs(speed - speed_.value()) > widest_wow;
  const bool is_confirmed = std::abs(speed - std::exchange(last_speed_, speed)) < widest_wow / 5;
  if (speed_.count() == 0 || std::abs(speed - 1) < 0.07) {
    if (is_other && (is_confirmed || jumps)) {
      speed_.restart();
    }
    speed_.add(std::clamp(speed, 0.93, 1.07));
  }
  // A jump is a whole number of samples, and what that leaves is not worth a change of pitch.
  constexpr double rounding_ns = 35e3;
  const double to_make_up_ns = behind_ns - std::clamp(behind_ns, -rounding_ns, rounding_ns);
  return {jumps ? behind_ns : 0, speed_.value() + (jumps ? 0 : to_make_up_ns / (settling_frames * nominal_frame_ns_))};
}

}  // namespace cvbs

#include "cvbs/colour/colour_sequence.hpp"

#include <utility>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

ColourSequence::Place ColourSequence::follow(int number, double zero_h_cycles, bool v_inverted) {
  const auto sc_h = [&](int frame) { return wrap_cycles(zero_h_cycles - standard_->phase_cycles(frame, number)); };
  const auto fits = [&](int frame, double limit_degrees) {
    return axes_.v_inverted(frame, number) == v_inverted && std::abs(sc_h(frame)) * 360 <= limit_degrees;
  };
  // One frame always fits within ±90°. The one in use is kept 20° further, which is all the SC-H that PAL allows.
  constexpr double choosing_degrees = 90.001;
  constexpr double keeping_degrees = 110;
  const bool new_frame = number < std::exchange(last_number_, number);
  int frame = (frame_.value_or(0) + (new_frame ? 1 : 0)) % standard_->colour_frames;
  if (!frame_ || !fits(frame, keeping_degrees)) {
    for (int candidate = 0; candidate < standard_->colour_frames; ++candidate) {
      if (fits(candidate, choosing_degrees)) {
        frame = candidate;
      }
    }
  }
  frame_ = frame;
  return {frame, sc_h(frame)};
}

}  // namespace cvbs

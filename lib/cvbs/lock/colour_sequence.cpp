#include "cvbs/lock/colour_sequence.hpp"

#include <utility>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

ColourSequence::Place ColourSequence::follow(int number, double zero_h_cycles, bool v_inverted) {
  const auto sc_h = [&](int frame) { return wrap_cycles(zero_h_cycles - standard_->phase_cycles(frame, number)); };
  const auto fits = [&](int frame, double limit_degrees) {
    return standard_->v_inverted(frame, number) == v_inverted && std::abs(sc_h(frame)) * 360 <= limit_degrees;
  };
  const bool new_frame = number < std::exchange(last_number_, number);
  int frame = (frame_.value_or(0) + (new_frame ? 1 : 0)) % standard_->colour_frames;
  if (!frame_ || !fits(frame, 110)) {
    for (int candidate = 0; candidate < standard_->colour_frames; ++candidate) {
      if (fits(candidate, 90.001)) {
        frame = candidate;
      }
    }
  }
  frame_ = frame;
  return {frame, sc_h(frame)};
}

}  // namespace cvbs

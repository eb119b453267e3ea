#pragma once

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

/// A frame begins with the first sample at or after the 0H of its line 1.
inline std::int64_t frame_start(double line_1_zero_h) {
  constexpr double on_the_sample = 0.01;
  return ceil_int(line_1_zero_h - on_the_sample);
}

}  // namespace cvbs

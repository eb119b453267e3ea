#pragma once

#include "cvbs/dsp/line_canvas.hpp"

namespace cvbs {

/// Adds the line's sync pulses, and the start of the next line's where it reaches back.
void draw_sync(const Scan& scan, int line, const LineCanvas& canvas);

/// The part of a line that may carry picture, which is half of some lines and none of others.
Interval picture_interval(const Scan& scan, int line);

}  // namespace cvbs

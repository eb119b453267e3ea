// The signals of the vertical interval whose levels are known.
#pragma once

#include "cvbs/dsp/line_code.hpp"
#include "cvbs/lock/witness.hpp"

namespace cvbs {

/// The bar of a test line, or a data line's high level, if this line has one. `line` has blanking at 0, at sync's gain.
std::optional<ReferenceLevel> find_reference_level(const LineProbe& line, int number, const Standard& standard);

}  // namespace cvbs

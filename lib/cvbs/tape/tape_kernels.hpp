// Per-sample loops of the tape player. They work in whole vectors, so their spans must lie in Rows.
#pragma once

#include <span>

namespace cvbs {

/// values −= part × d / (1 + |d| / knee), where d = values − smooth.
void subtract_limited(const float* smooth, float part, float knee, std::span<float> values);

}  // namespace cvbs

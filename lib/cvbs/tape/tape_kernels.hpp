// Per-sample loops of the tape player. They work in whole vectors, so their spans must lie in Rows.
#pragma once

#include <span>

namespace cvbs {

/// values −= part × d / (1 + |d| / knee), where d = values − smooth.
void subtract_limited(const float* smooth, float part, float knee, std::span<float> values);

/// out[2 i] = first[i], and out[2 i + 1] = second[i]. It overruns nothing.
void interleave_two(std::span<const float> first, const float* second, float* out);

}  // namespace cvbs

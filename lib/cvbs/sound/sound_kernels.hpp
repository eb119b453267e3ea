// Per-sample loops of the sound decoders. They work in whole vectors, so their spans must lie in Rows.
#pragma once

#include <span>

namespace cvbs {

/// Finds each place where a straight line from samples[i − 1] to samples[i] goes through 0, and returns how many there
/// are. Each gets its position, and its rise.
std::size_t find_zero_crossings(std::span<const float> samples, float* positions, float* slopes);

}  // namespace cvbs

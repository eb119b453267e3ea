#pragma once

#include <span>
#include <vector>

#include "cvbs/standard/line_metadata.hpp"

namespace cvbs {

/// Adds the spans of `samples` that stay below `lowest` for more than a cycle of subcarrier, so that saturated
/// colour never counts, or that are not finite or absurdly large. Those last are set to 0. `first` is the number of
/// samples[0].
void find_damage(std::span<float> samples, int first, float lowest, std::vector<DamagedSpan>& spans);

}  // namespace cvbs

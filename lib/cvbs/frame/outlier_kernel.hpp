#pragma once

#include <array>
#include <span>

namespace cvbs {

/// out[i] is how far own[i] lies outside the range of the four rows around it, or from `earlier` if that is less. The
/// middle two are the other field's, and count as their mean, so that a dropout in one does not hide this one.
/// Returns the greatest. It works in whole vectors.
float find_outliers(const float* own, const std::array<const float*, 4>& around, const float* earlier,
                    std::span<float> out);

}  // namespace cvbs

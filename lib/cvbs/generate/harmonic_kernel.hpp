#pragma once

#include <span>

namespace cvbs {

/// From A sin θ and A cos θ, adds gain × A sin 3θ = gain × A sin θ × (3 cos² θ − sin² θ) to `sum`.
void add_third_harmonic(const float* sine, const float* cosine, float gain, std::span<float> sum);

}  // namespace cvbs

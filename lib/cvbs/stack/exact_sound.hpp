// The best of several copies of a disc's digital sound.
#pragma once

#include <span>

namespace cvbs {

/// Where a stereo sample of `own` was concealed and `other` has the real one, takes that. `other` is a longer stretch
/// that holds the same sound about `expected` samples in. Returns how many stereo samples were mended.
int mend_exact_sound(std::span<float> own, std::span<const float> other, std::ptrdiff_t expected);

}  // namespace cvbs

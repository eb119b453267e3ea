#pragma once

#include <algorithm>
#include <optional>
#include <span>

namespace cvbs {

/// Hides the bad samples of one channel of digital sound. A few are interpolated, and more fade to silence and back.
class SampleConcealer {
 public:
  static constexpr std::size_t look_ahead = 32;
  static constexpr float fade = 1 - 2.0F / look_ahead;  ///< From each sample to the next.

  /// For each sample in turn. `ahead(n)` gives the one that is n later, up to `look_ahead`, or nothing if that is bad.
  template <class Ahead>
  float next(const Ahead& ahead) {
    for (std::size_t distance = 0; distance <= look_ahead; ++distance) {
      if (const std::optional<float> good = ahead(distance)) {
        return last_ = distance == 0 ? *good : last_ + (*good - last_) / static_cast<float>(distance + 1);
      }
    }
    return last_ = std::abs(last_) > 1e-6F ? last_ * fade : 0;
  }

 private:
  float last_ = 0;
};

}  // namespace cvbs

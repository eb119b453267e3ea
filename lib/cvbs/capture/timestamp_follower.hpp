#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace cvbs {

struct AlignmentSettings {
  std::uint64_t alignment_threshold_ns = 40'000'000;
  std::uint64_t discont_wait_ns = 100'000'000;
};

/// Keeps a count of samples in step with a live source's timestamps. It follows the drift between the ADC and the
/// clock, but not the jitter of delivery. An error past the threshold that lasts is a jump, and is taken up at once.
class TimestampFollower {
 public:
  struct Correction {
    double ns = 0;
    bool is_jump = false;
  };

  /// `error_ns` is a buffer's timestamp less the time that the count gives it.
  Correction follow(double error_ns, double length_ns, const AlignmentSettings& settings) {
    constexpr double settling_ns = 2e9;
    if (std::abs(error_ns) <= static_cast<double>(settings.alignment_threshold_ns)) {
      astray_ns_ = 0;
      return {error_ns * std::min(length_ns / settling_ns, 0.5)};
    }
    if (astray_ns_ < static_cast<double>(settings.discont_wait_ns)) {
      astray_ns_ += length_ns;
      return {};
    }
    astray_ns_ = 0;
    return {error_ns, true};
  }

 private:
  double astray_ns_ = 0;  ///< How long the error has been past the threshold.
};

}  // namespace cvbs

#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

namespace cvbs {

struct AlignmentSettings {
  std::uint64_t alignment_threshold_ns = 40'000'000;
  std::uint64_t discont_wait_ns = 100'000'000;
};

/// Keeps a count of samples in step with a live source's timestamps. It follows the drift between the ADC and the
/// clock, but not the jitter of delivery. The count is the better evidence: lateness that is being caught up is a
/// stall, and only lateness that stays is lost samples. Time never goes back, so earliness is made up at a limited
/// slew.
class TimestampFollower {
 public:
  enum class Verdict { in_step, jump, early };
  struct Correction {
    double ns = 0;
    Verdict verdict = Verdict::in_step;  ///< Each is given once for its cause.
  };

  /// `error_ns` is a buffer's timestamp less the time that the count gives it.
  Correction follow(double error_ns, double length_ns, const AlignmentSettings& settings) {
    constexpr double settling_ns = 2e9;
    constexpr double widest_slew = 0.02;
    const bool is_in_step = std::abs(error_ns) <= static_cast<double>(settings.alignment_threshold_ns);
    double slew_ns = 0;
    if (is_in_step || error_ns < 0) {
      slew_ns = std::max(least_of_late(error_ns, length_ns) * std::min(length_ns / settling_ns, 0.5),
                         -widest_slew * length_ns);
      recent_ns_ = {recent_ns_[0] - slew_ns, recent_ns_[1] - slew_ns};
    }
    if (is_in_step) {
      astray_ns_ = 0;
      least_late_ns_ = HUGE_VAL;
      said_early_ = false;
      return {slew_ns};
    }
    const auto wait_ns = static_cast<double>(settings.discont_wait_ns);
    if (error_ns > 0 && error_ns < least_late_ns_ - widest_slew * wait_ns) {
      least_late_ns_ = error_ns;
      astray_ns_ = 0;
    }
    const bool has_lasted = astray_ns_ >= wait_ns;
    astray_ns_ += length_ns;
    if (error_ns < 0) {
      return {slew_ns, has_lasted && !std::exchange(said_early_, true) ? Verdict::early : Verdict::in_step};
    }
    if (!has_lasted) {
      return {};
    }
    const double jump_ns = std::min(error_ns, least_late_ns_);
    *this = {};
    return {jump_ns, Verdict::jump};
  }

 private:
  /// A buffer can be delayed but not hastened, so the least error of the last two windows is the truest.
  double least_of_late(double error_ns, double length_ns) {
    constexpr double window_ns = 2.5e8;
    if (in_window_ns_ >= window_ns) {
      recent_ns_ = {HUGE_VAL, recent_ns_[0]};
      in_window_ns_ = 0;
    }
    in_window_ns_ += length_ns;
    recent_ns_[0] = std::min(recent_ns_[0], error_ns);
    return std::min(recent_ns_[0], recent_ns_[1]);
  }

  std::array<double, 2> recent_ns_{HUGE_VAL, HUGE_VAL};
  double in_window_ns_ = 0;
  double astray_ns_ = 0;  ///< How long the error has been past the threshold, and not shrinking.
  double least_late_ns_ = HUGE_VAL;
  bool said_early_ = false;
};

}  // namespace cvbs

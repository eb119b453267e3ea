#include "cvbs/radio/line_clock.hpp"

#include <algorithm>
#include <cmath>

namespace cvbs {

LineClock::Times LineClock::next(std::span<const float> video) {
  const Times times{time_s_, speed_ / rate_hz_};
  const double half_line_s = scan_.line_us() / 2e6;
  const float slice = scan_.sync_level / 2;
  const auto microsecond = static_cast<std::ptrdiff_t>(1e-6 * rate_hz_);
  double error_s = 0;
  for (const float& sample : video) {
    const float* own = &sample;
    // Saturated colour goes below the slice too, but not for long.
    if (own[0] >= slice || own[-1] < slice ||
        !std::all_of(own, own + microsecond, [&](float later) { return later < 0.8F * slice; })) {
      continue;
    }
    const double edge = static_cast<double>(own - video.data()) - (slice - own[0]) / (own[-1] - own[0]);
    const double edge_s = times.start_s + edge * times.step_s;
    last_edge_s_ =
        last_edge_ ? last_edge_s_ + std::round((edge - *last_edge_) / rate_hz_ / half_line_s) * half_line_s : edge_s;
    last_edge_ = edge;
    error_s = last_edge_s_ - edge_s;
  }
  const auto count = static_cast<double>(video.size());
  time_s_ += count * times.step_s;
  last_edge_ = last_edge_ ? std::optional(*last_edge_ - count) : std::nullopt;
  speed_ = std::clamp(1 + 0.5 * error_s * rate_hz_ / count, 0.9, 1.1);
  return times;
}

}  // namespace cvbs

#include "cvbs/sync/line_profiler.hpp"

namespace cvbs {
namespace {

constexpr double probe_us = 1;  // As a raised cosine, that keeps every subcarrier 40 dB down.
constexpr double step_us = probe_us / 2;

// The probes' centres, from 0H.
constexpr double front_porch_us = -0.75;
constexpr double tip_us = 1.2;
constexpr double after_burst_us = 8.75;
constexpr double picture_start_us = 9.5;

}  // namespace

LineProfiler::LineProfiler(const StreamFormat& format)
    : line_us_(format.scan().line_us()),
      probe_(Gate::mean(probe_us * format.samples_per_us(), probe_us / 2 * format.samples_per_us())) {}

std::optional<LineProfile> LineProfiler::measure(const SampleWindow& window, const PulseMeter& meter, double zero_h,
                                                 double period) const {
  const float porch = meter.porch(window, zero_h, 0);
  const double per_us = period / line_us_;
  const std::int64_t lead = ceil_int(-front_porch_us * per_us) + probe_.reach();
  const auto samples = window.read(round_int(zero_h) - lead, lead + ceil_int(period) + probe_.reach());
  if (!all_finite(samples)) {
    return std::nullopt;
  }
  const auto probe_at = [&](double us) { return probe_.terms(&samples[lead + round_int(us * per_us)]); };
  std::array<float, 4> levels;
  four_dots({probe_at(tip_us), probe_at(front_porch_us), probe_at(after_burst_us), probe_at(picture_start_us)}, levels);
  const float tip = levels[0];
  LineProfile profile{levels[1] - tip, porch - tip, levels[2] - tip, HUGE_VALF, -HUGE_VALF};
  float last = levels[3] - tip;
  const auto steps = static_cast<int>(ceil_int((line_us_ + front_porch_us - picture_start_us) / step_us)) - 1;
  for (int first = 1; first <= steps; first += 4) {
    const auto step = [&](int more) { return probe_at(picture_start_us + std::min(first + more, steps) * step_us); };
    four_dots({step(0), step(1), step(2), step(3)}, levels);
    for (const float level : std::span(levels).first(std::min(4, steps + 1 - first))) {
      const float now = level - tip;
      profile.darkest = std::min(profile.darkest, std::max(last, now));
      profile.brightest = std::max(profile.brightest, std::min(last, now));
      last = now;
    }
  }
  return profile;
}

}  // namespace cvbs

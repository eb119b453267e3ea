#include "cvbs/sync/line_profiler.hpp"

namespace cvbs {
namespace {

constexpr double probe_us = 1;  // As a raised cosine, that keeps every subcarrier 40 dB down.
constexpr double step_us = probe_us / 2;
constexpr auto most_probes = static_cast<std::size_t>(64 / step_us);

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
  const auto probe_at = [&](double us) { return probe_.over(&samples[lead + round_int(us * per_us)]); };
  const float tip = probe_at(tip_us);
  LineProfile profile{probe_at(front_porch_us) - tip, porch - tip, probe_at(after_burst_us) - tip, HUGE_VALF,
                      -HUGE_VALF};
  std::array<float, most_probes> levels;
  const std::span picture(levels.data(), ceil_int((line_us_ + front_porch_us - picture_start_us) / step_us));
  probe_.along(samples.data(), static_cast<double>(lead) + picture_start_us * per_us, step_us * per_us, picture);
  for (std::size_t i = 1; i < picture.size(); ++i) {
    profile.darkest = std::min(profile.darkest, std::max(picture[i - 1], picture[i]) - tip);
    profile.brightest = std::max(profile.brightest, std::min(picture[i - 1], picture[i]) - tip);
  }
  return profile;
}

}  // namespace cvbs

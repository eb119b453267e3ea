#include "cvbs/dsp/test_line_probe.hpp"

namespace cvbs {

Interval tread_of(const TestLines& test, std::size_t tread) {
  constexpr double length_us = 1.8;
  const double centre_us =
      test.riser_us[0] + (static_cast<double>(tread) - 0.5) * (test.riser_us[1] - test.riser_us[0]);
  return {centre_us - length_us / 2, centre_us + length_us / 2};
}

std::optional<BarAndStaircase> find_bar_and_staircase(const LineProbe& line, const TestLines& test) {
  BarAndStaircase found{.base = line.level((test.bar.end_us + test.pulse_us) / 2, 1.4)};
  found.height = line.level(test.bar.centre_us(), 2) - found.base;
  if (!(found.height >= 0.4 && std::abs(found.base) <= 0.15 * found.height)) {
    return std::nullopt;
  }
  for (std::size_t tread = 0; tread < test.riser_us.size(); ++tread) {
    const Interval span = tread_of(test, tread);
    found.treads.push_back(line.level(span.centre_us(), span.length_us()));
  }
  const auto too_low = [&](double lower, double upper) {
    return upper - lower < 0.4 * test.riser_height * found.height;
  };
  return std::ranges::adjacent_find(found.treads, too_low) == found.treads.end() ? std::optional(found) : std::nullopt;
}

std::optional<ModulatedPulse> measure_modulated_pulse(const LineProbe& line, const TestLines& test, double base,
                                                      double subcarrier_mhz) {
  const double reach_us = test.modulated_pulse_width_us + 0.9;
  const Interval span{test.modulated_pulse_us - reach_us, test.modulated_pulse_us + reach_us};
  const LineProbe::Moments luma = line.moments(span, base, 0);
  const LineProbe::Moments chroma = line.moments(span, base, subcarrier_mhz);
  const double luma_area = luma.area.real();
  if (luma_area < 0.2 * test.modulated_pulse_width_us * line.samples_per_us ||
      std::abs(chroma.area) < 0.05 * luma_area) {
    return std::nullopt;
  }
  return ModulatedPulse{2 * std::abs(chroma.area) / luma_area,
                        (chroma.first / chroma.area).real() - luma.first.real() / luma_area};
}

}  // namespace cvbs

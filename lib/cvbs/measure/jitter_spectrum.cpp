#include "cvbs/measure/jitter_spectrum.hpp"

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/sine_fit.hpp"

namespace cvbs {
namespace {

/// The power of one frequency in a stretch, with the stretch's trend taken out so that slow wow does not leak in.
double power_at(std::span<const double> times_ns, std::span<const double> errors_ns, double hz) {
  const double length_ns = times_ns.back() - times_ns.front();
  const auto place = [&](std::size_t i) { return (times_ns[i] - times_ns.front()) / length_ns; };
  LineFit trend;
  for (std::size_t i = 0; i < times_ns.size(); ++i) {
    trend.add(place(i), errors_ns[i]);
  }
  SineFit fit;
  for (std::size_t i = 0; i < times_ns.size(); ++i) {
    fit.add(hz * times_ns[i] / 1e9, errors_ns[i] - trend.at(place(i)), 1 - phasor(place(i)).real());
  }
  const double power = std::norm(fit.tone());
  return std::isfinite(power) ? power : 0;
}

}  // namespace

std::vector<SpectrumPoint> jitter_spectrum(std::span<const double> times_ns, std::span<const double> errors_ns) {
  constexpr int points = 90;
  constexpr std::size_t fewest_lines = 16;
  std::vector<SpectrumPoint> spectrum;
  for (int point = 0; point < points && times_ns.size() >= fewest_lines; ++point) {
    const double hz = 10 * std::pow(500.0, point / (points - 1.0));
    const double length_ns = std::min(8e9 / hz, times_ns.back() - times_ns.front());
    if (length_ns * hz < 1.5e9) {
      continue;
    }
    std::vector<double> powers;
    for (std::size_t first = 0; first < times_ns.size() && times_ns[first] + length_ns <= times_ns.back();) {
      const std::size_t count = std::ranges::upper_bound(times_ns.subspan(first), times_ns[first] + length_ns) -
                                times_ns.subspan(first).begin();
      if (count >= fewest_lines) {
        powers.push_back(power_at(times_ns.subspan(first, count), errors_ns.subspan(first, count), hz));
      }
      first += count;
    }
    if (!powers.empty()) {
      spectrum.push_back({hz, std::sqrt(median(powers))});
    }
  }
  return spectrum;
}

}  // namespace cvbs

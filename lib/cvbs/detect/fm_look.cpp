#include "cvbs/detect/fm_look.hpp"

#include <numeric>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/spectrum.hpp"

namespace cvbs {

bool has_steady_envelope(const ComplexRow& signal) {
  Row sizes(signal.re.size());
  magnitudes(signal.in(), sizes.span());
  const double power = std::transform_reduce(sizes.data(), sizes.data() + sizes.size(), sizes.data(), 0.0);
  return power * static_cast<double>(sizes.size()) <
         1.2 * square(std::reduce(sizes.data(), sizes.data() + sizes.size(), 0.0));
}

ComplexRow analytic_signal(std::span<const float> samples, double lowest, double highest) {
  constexpr std::size_t margin = 128;
  ComplexRow signal(samples.size() - 2 * margin);
  BandSelector selector({1, 1, 1, 24, signal.re.size()});
  selector.tune([&](double cycles) { return pass_band(cycles, lowest, highest); });
  selector.select(&samples[margin], signal);
  return signal;
}

std::optional<RecordedFm> recorded_fm_in(std::span<const float> samples) {
  const double centre = Spectrum(samples, 1, 512, 32).median(0.02, 0.5);
  const ComplexRow signal = analytic_signal(samples, 0.55 * centre, std::min(1.6 * centre, 0.48));
  if (!has_steady_envelope(signal)) {
    return std::nullopt;
  }
  RecordedFm fm{centre, Row(signal.re.size())};
  discriminate(signal.in(), centre, fm.frequency.span());
  return fm;
}

}  // namespace cvbs

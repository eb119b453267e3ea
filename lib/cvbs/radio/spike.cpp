#include "cvbs/radio/spike.hpp"

#include <vector>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/radio/radio_kernels.hpp"

namespace cvbs {
namespace {

constexpr double nearest_carrier_hz = 2e3;
constexpr double both_sidebands_hz = 0.7e6;  // Further off, the picture has next to nothing at any one frequency.

std::complex<double> mean_of(ComplexIn signal, std::size_t count) {
  std::array<float, 2> parts{};
  run_means(signal.re, count, {parts.data(), 1});
  run_means(signal.im, count, {&parts[1], 1});
  return {parts[0], parts[1]};
}

}  // namespace

ComplexRow complex_row_of(std::span<const float> iq, std::complex<double> less) {
  ComplexRow signal(iq.size() / 2 / widest_vector * widest_vector);
  pick_channel(iq, 2, 0, signal.re.span());
  pick_channel(iq, 2, 1, signal.im.span());
  scale(signal.re.data(), 1, static_cast<float>(-less.real()), signal.re.span());
  scale(signal.im.data(), 1, static_cast<float>(-less.imag()), signal.im.span());
  return signal;
}

std::complex<double> mean_of_iq(std::span<const float> iq) {
  const ComplexRow signal = complex_row_of(iq, 0);
  return signal.re.size() > 0 ? mean_of(signal.in(), signal.re.size()) : 0;
}

std::optional<std::complex<double>> spike_beside_am(std::span<const float> iq, double carrier_cycles, double rate_hz,
                                                    std::complex<double> guess) {
  const double carrier_hz = std::abs(carrier_cycles) * rate_hz;
  if (carrier_hz < nearest_carrier_hz || carrier_hz > both_sidebands_hz) {
    return carrier_hz < nearest_carrier_hz ? std::nullopt : std::optional(mean_of_iq(iq));
  }
  const ComplexRow signal = complex_row_of(iq, guess);
  ComplexRow once(signal.re.size());
  ComplexRow twice(signal.re.size());
  shift_frequency(signal.in(), {0, -carrier_cycles}, once.out());
  shift_frequency(once.in(), {0, -carrier_cycles}, twice.out());
  // The carrier's phase is taken afresh in each piece, which is whole lines long and too short for it to turn far.
  const auto piece = std::min(static_cast<std::size_t>(128e-6 * rate_hz), signal.re.size());
  std::complex<double> sum;
  double pieces = 0;
  for (std::size_t first = 0; piece > 0 && first + piece <= signal.re.size(); first += piece, ++pieces) {
    const auto at = static_cast<std::ptrdiff_t>(first);
    const std::complex<double> phase = std::polar(1.0, 2 * std::arg(mean_of(once.in() + at, piece)));
    sum += mean_of(signal.in() + at, piece) - std::conj(mean_of(twice.in() + at, piece)) * phase;
  }
  return guess + sum / std::max(pieces, 1.0);
}

std::optional<std::complex<double>> spike_within_fm(std::span<const float> iq) {
  const std::complex<double> mean = mean_of_iq(iq);
  const ComplexRow signal = complex_row_of(iq, mean);
  ComplexRow power(signal.re.size());
  multiply_conjugate(signal.in(), signal.in(), power.out());
  const auto moment = [&](const Row& one, const Row& other) {
    return dot({one.data(), one.size()}, other.data()) / static_cast<double>(one.size());
  };
  const double xx = moment(signal.re, signal.re);
  const double yy = moment(signal.im, signal.im);
  const double xy = moment(signal.re, signal.im);
  const double xp = moment(signal.re, power.re);
  const double yp = moment(signal.im, power.re);
  const std::complex<double> centre = std::complex(xp * yy - yp * xy, yp * xx - xp * xy) / (2 * (xx * yy - xy * xy));
  // The variance of the squared radius that the fit leaves. Noise alone has as much as that radius squared again.
  const double scatter = moment(power.re, power.re) - square(xx + yy) - 2 * (centre.real() * xp + centre.imag() * yp);
  return scatter < 0.5 * square(xx + yy) ? std::optional(mean + centre) : std::nullopt;
}

}  // namespace cvbs

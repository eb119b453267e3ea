#include "cvbs/colour/burst_meter.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double taper_us = 0.35;     // At each end of the gate. It keeps out a sound carrier, and the edges of sync.
constexpr double overhang_us = 0.15;  // The tapers' faint ends may lie outside the burst's flat top.
constexpr double detuning = 0.004;    // A subcarrier this far from the gate's loses 0.15% of its amplitude.

}  // namespace

BurstMeter::BurstMeter(const StreamFormat& format)
    : channel_(format.chroma_channel()),
      nominal_cycles_per_sample_(format.standard->subcarrier_hz / format.rate.value()),
      centre_lines_(format.standard->burst_gate.centre_us() / format.scan().line_us()),
      tip_lines_(format.scan().sync.centre_us() / format.scan().line_us()),
      length_((format.standard->burst_gate.length_us() + overhang_us) * format.samples_per_us()),
      edge_length_(taper_us * format.samples_per_us()) {
  tune(nominal_cycles_per_sample_);
}

void BurstMeter::tune(double cycles_per_sample) {
  if (std::abs(cycles_per_sample - cycles_per_sample_) < detuning * cycles_per_sample) {
    return;
  }
  cycles_per_sample_ = cycles_per_sample;
  whole_ = gates_of(length_);
  half_ = gates_of(length_ / 2);
}

BurstMeter::SineGates BurstMeter::gates_of(double length) const {
  const double half = (length - edge_length_) / 2;
  const auto taper = [&](double x) { return smooth_pulse(x, -half, half, edge_length_); };
  const auto sine = [&](double x) { return std::sin(radians_per_cycle * cycles_per_sample_ * x); };
  const auto cosine = [&](double x) { return std::cos(radians_per_cycle * cycles_per_sample_ * x); };
  const auto tapered_sum = [&](auto term) {
    double sum = 0;
    for (int x = -static_cast<int>(length / 2); x <= length / 2; ++x) {
      sum += taper(x) * term(x);
    }
    return sum;
  };
  // The sine is odd, so only the cosine has to be made blind to the blanking level.
  const double mean = tapered_sum(cosine) / tapered_sum([](double) { return 1.0; });
  const double sine_power = tapered_sum([&](double x) { return square(sine(x)); });
  const double cosine_power = tapered_sum([&](double x) { return square(cosine(x) - mean); });
  return {Gate(length, [&](double x) { return taper(x) * sine(x) / sine_power; }),
          Gate(length, [&](double x) { return taper(x) * (cosine(x) - mean) / cosine_power; })};
}

std::complex<double> BurstMeter::fit(const SineGates& gates, const SampleWindow& window, double position) const {
  const std::complex<double> found(gates.sine.at(window, position, channel_),
                                   gates.cosine.at(window, position, channel_));
  return std::isfinite(std::norm(found)) ? found : 0;
}

Burst BurstMeter::measure(const SampleWindow& window, const SyncLine& line) const {
  const double position = std::round(line.position + centre_lines_ * line.period);
  const std::complex<double> found = fit(whole_, window, position);
  return {position, std::sqrt(std::norm(found)), cycles_of(found)};
}

double BurstMeter::power_on_tip(const SampleWindow& window, const SyncLine& line) const {
  return std::norm(fit(whole_, window, line.position + tip_lines_ * line.period));
}

BurstTurn BurstMeter::measure_turn(const SampleWindow& window, const Burst& burst) const {
  const double offset = std::floor(length_ / 4);
  const double cycles_apart = 2 * offset * nominal_cycles_per_sample_;
  const std::complex<double> early = fit(half_, window, burst.position - offset);
  const std::complex<double> late = fit(half_, window, burst.position + offset);
  return {late * std::conj(early) * phasor(-cycles_apart), cycles_apart, (std::norm(early) + std::norm(late)) / 2};
}

}  // namespace cvbs

#include "cvbs/lock/burst_meter.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

BurstMeter::BurstMeter(const StreamFormat& format)
    : channel_(format.chroma_channel()),
      centre_lines_(format.standard->burst_gate.centre_us() / format.scan().line_us()),
      length_((format.standard->burst_gate.length_us() + 0.15) * format.samples_per_us()),
      edge_length_(0.35 * format.samples_per_us()) {
  if (format.has_subcarrier()) {
    tune(format.standard->subcarrier_hz / format.rate.value());
  }
}

void BurstMeter::tune(double cycles_per_sample) {
  if (std::abs(cycles_per_sample - cycles_per_sample_) < 0.004 * cycles_per_sample) {
    return;
  }
  cycles_per_sample_ = cycles_per_sample;
  const double half = (length_ - edge_length_) / 2;
  const auto taper = [&](double x) { return smooth_pulse(x, -half, half, edge_length_); };
  const auto sine = [&](double x) { return std::sin(radians_per_cycle * cycles_per_sample * x); };
  const auto cosine = [&](double x) { return std::cos(radians_per_cycle * cycles_per_sample * x); };
  const auto tapered_sum = [&](auto term) {
    double sum = 0;
    for (int x = -static_cast<int>(length_ / 2); x <= length_ / 2; ++x) {
      sum += taper(x) * term(x);
    }
    return sum;
  };
  // The sine is odd, so only the cosine has to be made blind to the blanking level.
  const double mean = tapered_sum(cosine) / tapered_sum([](double) { return 1.0; });
  const double sine_power = tapered_sum([&](double x) { return square(sine(x)); });
  const double cosine_power = tapered_sum([&](double x) { return square(cosine(x) - mean); });
  sine_ = Gate(length_, [&](double x) { return taper(x) * sine(x) / sine_power; });
  cosine_ = Gate(length_, [&](double x) { return taper(x) * (cosine(x) - mean) / cosine_power; });
}

Burst BurstMeter::measure(const SampleWindow& window, const SyncLine& line) const {
  const double position = std::round(line.position + centre_lines_ * line.period);
  const float in_phase = sine_.at(window, position, channel_);
  const float quadrature = cosine_.at(window, position, channel_);
  const double amplitude = std::sqrt(square(in_phase) + square(quadrature));
  if (!std::isfinite(amplitude)) {
    return {position, 0, 0};
  }
  return {position, amplitude, cycles_of({in_phase, quadrature})};
}

}  // namespace cvbs

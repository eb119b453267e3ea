#include "cvbs/sound/qpsk_demodulator.hpp"

#include <utility>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

double QpskFormat::response(double hz) const {
  return std::sqrt(std::max(smooth_step(symbol_hz / 2 - std::abs(hz), roll_off * symbol_hz), 0.0));
}

QpskDemodulator::QpskDemodulator(QpskFormat format, double rate_hz, int channels, double side)
    : format_(format),
      channels_(channels),
      side_(side < 0 ? -1 : 1),
      decimation_(std::max(static_cast<int>(rate_hz / (2.7 * format.symbol_hz)), 1)),
      rate_hz_(rate_hz / decimation_),
      selector_({rate_hz, channels, decimation_, 4.2 / format.symbol_hz, step_samples + 2 * lead}),
      band_(step_samples + 2 * lead) {}

void QpskDemodulator::tune(double carrier_hz) {
  selector_.tune([&](double hz) { return format_.response(hz - carrier_hz); });
  mixer_.cycles_per_sample = wrap_cycles(-carrier_hz / rate_hz_);
}

double QpskDemodulator::time_ns(std::int64_t symbols_back) const {
  return 1e9 * ((static_cast<double>(steps_ * step_samples) + position_) / rate_hz_ -
                static_cast<double>(symbols_back) / format_.symbol_hz);
}

/// By the cubic through four samples.
std::complex<double> QpskDemodulator::value_at(double position) const {
  const double x = position - static_cast<double>(floor_int(position));
  const std::array weights{-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2, -(x + 1) * x * (x - 2) / 2,
                           (x + 1) * x * (x - 1) / 6};
  const ComplexIn samples = band_.in() + (floor_int(position) + std::int64_t{lead} - 1);
  std::complex<double> sum;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    sum += weights[i] * std::complex<double>(samples.re[i], samples.im[i]);
  }
  return sum;
}

std::uint8_t QpskDemodulator::decide(std::complex<double> symbol) {
  constexpr std::array<std::uint8_t, 4> dibit_of_quarter_turns{0, 2, 3, 1};
  const double angle = cycles_of(symbol);
  const std::int64_t quadrant = round_int(4 * (angle - phase_));
  const double error = angle - phase_ - static_cast<double>(quadrant) / 4;
  turn_ = 0.9999 * turn_ + 0.003 * wrap_cycles(4 * (angle - std::exchange(last_angle_, angle) - turn_)) / 4;
  phase_ = wrap_cycles(phase_ + turn_ + 0.2 * error);
  return dibit_of_quarter_turns[static_cast<std::size_t>(side_ * (quadrant - std::exchange(last_quadrant_, quadrant))) %
                                4];
}

void QpskDemodulator::demodulate(const float* first, Dibits& dibits) {
  selector_.select(first - lead * decimation_ * channels_, band_);
  shift_frequency(band_.in(), {mixer_.phase_cycles - mixer_.cycles_per_sample * lead, mixer_.cycles_per_sample},
                  band_.out());
  mixer_.phase_cycles = wrap_cycles(mixer_.phase_cycles + mixer_.cycles_per_sample * step_samples);
  const double period = rate_hz_ / format_.symbol_hz;
  while (position_ < step_samples) {
    const std::complex<double> symbol = value_at(position_);
    const std::complex<double> between = value_at(position_ - period / 2);
    const std::complex<double> change = std::exchange(last_symbol_, symbol) - symbol;
    power_ += (std::norm(symbol) + 1e-30 - power_) / 32;
    const double earliness =
        std::clamp((change.real() * between.real() + change.imag() * between.imag()) / power_, -1.0, 1.0);
    speed_error_ = std::clamp(0.9999 * speed_error_ + 3e-5 * earliness, -0.015, 0.015);
    position_ += period * (1 + speed_error_ + 0.025 * earliness);
    dibits.push_back(decide(symbol));
  }
  position_ -= step_samples;
  ++steps_;
}

}  // namespace cvbs

#include "cvbs/measure/noise_meter.hpp"

#include <numeric>

namespace cvbs {
namespace {

constexpr double band_mhz = 5;

/// BT.1439's unified weighting, as a power ratio.
double weighting(double mhz) {
  constexpr double a = 4.5;
  const double omega_tau = radians_per_cycle * mhz * 0.245;
  return (1 + square(omega_tau / a)) / (1 + square((1 + 1 / a) * omega_tau));
}

}  // namespace

NoiseMeter::NoiseMeter(const Standard& standard) : span_(LineSpan::covering(standard, {12, 59}, 0)) {
  span_.count = static_cast<int>(whole_vectors(span_.count));
  row_ = Row(span_.count);
  constexpr int steps = 500;
  const double step_mhz = band_mhz / steps;
  for (std::size_t lag = 0; lag < lags; ++lag) {
    for (int step = 0; step < steps; ++step) {
      const double mhz = (step + 0.5) * step_mhz;
      const double share = (lag == 0 ? 2 : 4) * step_mhz / standard.samples_per_us() *
                           phasor(mhz * static_cast<double>(lag) / standard.samples_per_us()).real();
      flat_[lag] += share;
      weighted_[lag] += share * weighting(mhz);
    }
  }
}

void NoiseMeter::add(const FrameView& frame, int line) {
  // Taking out level and tilt is the 10 kHz high-pass.
  const float* samples = frame.read(line, span_);
  std::array<float, 2> halves{};
  run_means(samples, span_.count / 2, halves);
  if (!(std::abs(halves[0]) < 0.25F && std::abs(halves[1]) < 0.25F)) {
    return;
  }
  const float slope = 2 * (halves[1] - halves[0]) / static_cast<float>(span_.count);
  subtract_ramp(samples, {halves[0] - (halves[1] - halves[0]) / 2, slope}, row_.span());
  Sums& sums = lines_[line];
  for (std::size_t lag = 0; lag < lags; ++lag) {
    sums.products[lag] += dot(row_.span(), row_.data() + lag) / static_cast<double>(row_.size() - lag);
  }
  ++sums.lines;
}

void NoiseMeter::report(Reading& reading) {
  double quietest = HUGE_VAL;
  for (const auto& [line, sums] : lines_) {
    quietest = std::min(quietest, sums.products[0] / sums.lines);
  }
  // Pooling the lines that are about as quiet keeps luck from flattering the result.
  Sums pool;
  for (const auto& [line, sums] : lines_) {
    if (sums.products[0] / sums.lines > 2 * quietest) {
      continue;
    }
    std::ranges::transform(pool.products, sums.products, pool.products.begin(), std::plus());
    pool.lines += sums.lines;
  }
  lines_.clear();
  for (const auto& [name, weights] : {std::pair("snr", flat_), std::pair("snr-weighted", weighted_)}) {
    const double power = std::inner_product(weights.begin(), weights.end(), pool.products.begin(), 0.0);
    if (power > 0) {
      reading.add(name, -10 * std::log10(power / pool.lines));
    }
  }
}

}  // namespace cvbs

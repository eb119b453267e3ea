#include "cvbs/dsp/interpolator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/polyphase_kernel.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double fixed_one = 4294967296.0;

}  // namespace

Interpolator::Design Interpolator::design_for(double in_hz, double out_hz, double band_hz) {
  // The transition runs from the band's edge to its first image or alias. This length leaves the edge
  // within 0.3 dB, and keeps all but the nearest images 50 dB down.
  const double lower_hz = std::min(in_hz, out_hz);
  const double transition_hz = std::max(lower_hz - 2 * band_hz, 0.18 * lower_hz);
  constexpr double phase_step_ns = 0.3;
  return {.taps = std::max(20, static_cast<int>(2.45 * in_hz / transition_hz)),
          .phase_bits = std::max(4, static_cast<int>(std::ceil(std::log2(1e9 / in_hz / phase_step_ns)))),
          .cutoff = lower_hz / 2 / in_hz,
          .kaiser_beta = 5};
}

Interpolator::Interpolator(const Design& design)
    : taps_(std::max(8, (design.taps + 3) / 4 * 4)),
      phase_bits_(design.phase_bits),
      table_(((taps_ + 7) / 8) << phase_bits_) {
  const int phases = 1 << phase_bits_;
  const double half_length = taps_ / 2.0;
  std::vector<double> row(taps_);
  for (int phase = 0; phase < phases; ++phase) {
    for (int tap = 0; tap < taps_; ++tap) {
      const double x = tap - (half_length - 1) - static_cast<double>(phase) / phases;
      row[tap] = sinc(2 * design.cutoff * x) * kaiser(x / half_length, design.kaiser_beta);
    }
    const double sum = std::reduce(row.begin(), row.end());
    for (int tap = 0; tap < taps_; ++tap) {
      table_[phase * ((taps_ + 7) / 8) + tap / 8].values[tap % 8] = static_cast<float>(row[tap] / sum);
    }
  }
}

void Interpolator::resample(std::span<const float> in, Positions positions, std::span<float> out, Levels levels) const {
  if (out.empty()) {
    return;
  }
  const double half_phase = 0.5 / (1 << phase_bits_);
  const double first_tap = positions.first + half_phase - (taps_ / 2.0 - 1);
  const double last_tap = first_tap + positions.step * static_cast<double>(out.size() - 1) + taps_ - 1;
  const bool inside = first_tap >= 0 && positions.step >= 0 && last_tap + 1e-3 < static_cast<double>(in.size());
  if (!inside) {
    throw std::out_of_range("the interpolator was asked for samples that it was not given");
  }
  if (positions.step == 1) {
    const auto phase = static_cast<std::size_t>((first_tap - std::floor(first_tap)) * (1 << phase_bits_));
    const std::span row(table_[phase * ((taps_ + 7) / 8)].values.data(), taps_);
    return convolve(row, &in[floor_int(first_tap)], levels.gain, levels.offset, out);
  }
  polyphase({.table = table_.front().values.data(),
             .taps = taps_,
             .phase_bits = phase_bits_,
             .first_q32 = static_cast<std::uint64_t>(first_tap * fixed_one),
             .step_q32 = static_cast<std::uint64_t>(positions.step * fixed_one),
             .gain = levels.gain,
             .offset = levels.offset},
            in.data(), out);
}

}  // namespace cvbs

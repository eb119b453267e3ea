#include "cvbs/dsp/interpolator.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "cvbs/dsp/banded_kernel.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

Interpolator::Design Interpolator::design_for(double in_hz, double out_hz, double band_hz) {
  // The transition runs from the band's edge to its first image or alias. This length leaves the edge
  // within 0.3 dB, and keeps all but the nearest images 50 dB down.
  const double lower_hz = std::min(in_hz, out_hz);
  const double transition_hz = std::max(lower_hz - 2 * band_hz, 0.18 * lower_hz);
  constexpr double phase_step_ns = 0.3;
  return {.taps = std::max(in_hz > 1.4 * out_hz ? 16 : 20, static_cast<int>(2.45 * in_hz / transition_hz)),
          .phase_bits = std::max(4, static_cast<int>(std::ceil(std::log2(1e9 / in_hz / phase_step_ns)))),
          .cutoff = std::min(0.5, 0.52 * lower_hz / in_hz),
          .kaiser_beta = 5};
}

Interpolator::Interpolator(const Design& design)
    : taps_(std::max(8, (design.taps + 3) / 4 * 4)),
      phase_bits_(design.phase_bits),
      ways_(design.quadrature ? 2 : 1),
      table_(polyphase_row_floats(taps_) * ways_ << phase_bits_) {
  const int phases = 1 << phase_bits_;
  const double half_length = (taps_ + ways_ - 1) / 2.0;
  std::vector<double> row(taps_);
  for (int phase = 0; phase < phases * ways_; ++phase) {
    std::array<double, 2> sums{};
    for (int tap = 0; tap < taps_; ++tap) {
      const double x = tap - (half_length - ways_) - static_cast<double>(phase % phases * ways_) / phases;
      row[tap] = sinc(2 * design.cutoff * x) * kaiser(x / half_length, design.kaiser_beta);
      sums[tap % ways_] += row[tap];
    }
    for (int tap = 0; tap < taps_; ++tap) {
      const double sign = design.quadrature && (phase / phases + tap / 2) % 2 != 0 ? -1 : 1;
      table_[phase * polyphase_row_floats(taps_) + tap] = static_cast<float>(sign * row[tap] / sums[tap % ways_]);
    }
  }
}

/// At eight times the subcarrier, and within 0.12% of speed, halving moves no sample by more than 0.7 ns.
bool Interpolator::can_halve(double step) const {
  return std::abs(step - 2) < 0.0024 && taps_ == halving_taps && ways_ == 1;
}

void Interpolator::check_reach(std::size_t in_count, Positions positions, std::size_t out_count) const {
  const auto steps = (static_cast<std::int64_t>(out_count) - 1) >> (ways_ - 1);
  const double end = first_tap(positions.at(static_cast<double>(steps))) + taps_;
  const bool inside = first_tap(positions.first) >= 0 && positions.step >= 0 && end < static_cast<double>(in_count);
  if (!inside) {
    throw std::out_of_range("the interpolator was asked for samples that it was not given");
  }
}

PolyphaseJob Interpolator::job_for(Positions positions, Levels levels) const {
  const auto fixed = [&](double samples) {
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(samples * (ways_ == 1 ? 0x1p32 : 0x1p31)));
  };
  const std::uint64_t half_phase_q32 = std::uint64_t{1} << (31 - phase_bits_);
  return {.table = table_.data(),
          .taps = taps_,
          .phase_bits = phase_bits_,
          .paired = ways_ == 2,
          .first_q32 = fixed(first_tap(positions.first)) + half_phase_q32,
          .step_q32 = fixed(positions.step),
          .gain = levels.gain,
          .offset = levels.offset};
}

void Interpolator::resample(std::span<const float> in, Positions positions, std::span<float> out, Levels levels) const {
  if (out.empty()) {
    return;
  }
  check_reach(in.size(), positions, out.size());
  const PolyphaseJob job = job_for(positions, levels);
  const bool halves = can_halve(positions.step) && out.size() >= widest_vector && positions.first >= reach() &&
                      positions.at(static_cast<double>(out.size())) + reach() < static_cast<double>(in.size());
  if (positions.step == 1 && !job.paired) {
    const std::span row(job.row_at(job.first_q32), taps_);
    convolve(row, &in[job.first_q32 >> 32U], levels.gain, levels.offset, out);
  } else if (halves) {
    halve(job, in.data(), out);
  } else {
    polyphase(job, in.data(), out);
  }
}

void Interpolator::resample(const SampleWindow& window, int channel, double first, double end, std::span<float> out,
                            Levels levels) const {
  const std::int64_t origin = floor_int(first) - reach();
  const auto in = window.read(origin, ceil_int(end) + reach() + 1 - origin, channel);
  resample(in, {first - static_cast<double>(origin), (end - first) / static_cast<double>(std::ssize(out))}, out,
           levels);
}

}  // namespace cvbs

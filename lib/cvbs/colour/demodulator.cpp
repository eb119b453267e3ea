#include "cvbs/colour/demodulator.hpp"

namespace cvbs {
namespace {

Interpolator::Design quadrature_design(double step) {
  const double reduction = std::max(step, 2.0);
  return {.taps = std::max(16, (static_cast<int>(3 * reduction) + 3) / 4 * 8),
          .phase_bits = 7,
          .cutoff = 0.5 / reduction,
          .kaiser_beta = 5,
          .quadrature = true};
}

}  // namespace

Demodulator::Demodulator(double step, std::size_t count)
    : step_(step), filter_(quadrature_design(step), step, 2 * count), pairs_(2 * count) {}

void Demodulator::demodulate(std::span<const float> chroma, double first, const Colour& colour, Row& u, Row& v) {
  filter_.resample(chroma, first, pairs_.span());
  // What is left of the subcarrier once a quarter cycle a sample has been taken out.
  const double drift = colour.carrier.cycles_per_sample - 0.25;
  turn_to_uv(pairs_.data(), {colour.carrier.phase_cycles + drift * first, drift * step_}, colour.u_gain, colour.v_gain,
             u.span(), v.data());
}

}  // namespace cvbs

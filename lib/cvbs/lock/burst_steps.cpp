#include "cvbs/lock/burst_steps.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

void BurstSteps::add(std::int64_t line, double amplitude, double cycles) {
  if (line == last_line_ + 1) {
    // PAL's burst swings a quarter cycle each way in turn. Undoing that leaves the V switch's parity as a sign.
    const double swing = line % 2 == 0 ? 0.25 : -0.25;
    const double power = amplitude * last_amplitude_;
    const std::complex<double> step = power * phasor(cycles - last_cycles_ + (alternates_v_ ? swing : 0));
    // A slip of the V switch reverses every step at full size. Noise reverses a few, but only just.
    const double against = -(step.real() * step_.value().real() + step.imag() * step_.value().imag());
    const double full_size = std::norm(step_.value());
    reversal_ = against > 0 ? reversal_ + std::min(against, full_size) : 0;
    if (reversal_ > 2.2 * full_size) {
      step_.restart(-step_.value(), step_.count());
      reversal_ = 0;
    }
    step_.add(step);
    power_.add(power);
  }
  last_line_ = line;
  last_amplitude_ = amplitude;
  last_cycles_ = cycles;
}

double BurstSteps::coherence() const {
  return power_.value() > 0 ? std::sqrt(std::norm(step_.value())) / power_.value() * step_.count() / memory_lines : 0;
}

BurstSteps::Drift BurstSteps::drift(double expected_cycles_per_line) const {
  const double off = wrap_cycles(cycles_of(step_.value()) - expected_cycles_per_line);
  const bool reversed = alternates_v_ && std::abs(off) > 0.25;
  return {expected_cycles_per_line + (reversed ? wrap_cycles(off + 0.5) : off), !reversed};
}

}  // namespace cvbs

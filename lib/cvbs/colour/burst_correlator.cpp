#include "cvbs/colour/burst_correlator.hpp"

namespace cvbs {

std::optional<std::complex<double>> BurstCorrelator::step_after(const BurstHistory& lines, std::int64_t index) const {
  const BurstLine& from = lines[index];
  const BurstLine& to = lines[index + 1];
  if (!from.present || !to.present || to.jumped) {
    return std::nullopt;
  }
  const double swing = index % 2 == 0 ? 0.25 : -0.25;
  return from.burst.amplitude * to.burst.amplitude *
         phasor(to.*phase_cycles_ - from.*phase_cycles_ - (v_switch_ ? swing : 0));
}

/// A slip of the V switch reverses a step at full size. Noise reverses a few, but only just.
bool BurstCorrelator::is_reversed(std::complex<double> step) const {
  const std::complex<double> mean = step_.value();
  return step.real() * mean.real() + step.imag() * mean.imag() < -std::norm(mean) / 2;
}

/// One bad burst reverses two steps, so a slip needs three; or, straight after a break, as many as there are.
bool BurstCorrelator::stays_reversed(const BurstHistory& lines, std::int64_t index) const {
  for (const int ahead : {1, 2}) {
    const auto step = step_after(lines, index + ahead);
    if (!step) {
      return lines[index].jumped;
    }
    if (!is_reversed(*step)) {
      return false;
    }
  }
  return true;
}

void BurstCorrelator::add(const BurstHistory& lines, std::int64_t index) {
  const auto step = step_after(lines, index);
  if (!step) {
    return;
  }
  if (v_switch_ && is_reversed(*step) && stays_reversed(lines, index)) {
    step_.restart(-step_.value(), step_.count());
  }
  step_.add(*step);
  power_.add(lines[index].burst.amplitude * lines[index + 1].burst.amplitude);
}

/// A few steps agree by chance, so it stays low until the memory is full.
double BurstCorrelator::coherence() const {
  return power_.value() > 0 ? std::sqrt(std::norm(step_.value())) / power_.value() * step_.count() / memory_lines : 0;
}

BurstCorrelator::Drift BurstCorrelator::drift(double expected_cycles_per_line) const {
  const double off = wrap_cycles(cycles_of(step_.value()) - expected_cycles_per_line);
  const bool reversed = v_switch_ && std::abs(off) > 0.25;
  return {expected_cycles_per_line + (reversed ? wrap_cycles(off + 0.5) : off), !reversed};
}

}  // namespace cvbs

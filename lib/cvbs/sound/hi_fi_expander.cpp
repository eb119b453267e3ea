#include "cvbs/sound/hi_fi_expander.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

HiFiExpander::Shelf::Shelf(double zero_s, double pole_s, double rate_hz) {
  const double zero = 2 * rate_hz * zero_s;
  const double pole = 2 * rate_hz * pole_s;
  now_ = (1 + zero) / (1 + pole);
  before_ = (1 - zero) / (1 + pole);
  feedback_ = (1 - pole) / (1 + pole);
}

double HiFiExpander::Shelf::filter(double in) {
  const double out = now_ * in + state_;
  state_ = before_ * in - feedback_ * out;
  // Silence must not decay into the numbers that a processor is slow with.
  state_ = std::abs(state_) < 1e-20 ? 0 : state_;
  return out;
}

HiFiExpander::HiFiExpander(double rate_hz)
    : high_pass_(0, 1 / (radians_per_cycle * 4), rate_hz),
      de_emphasis_(20e-6, 56e-6, rate_hz),
      weighting_(240e-6, 24e-6, rate_hz),
      un_shelf_(56e-6, 240e-6, rate_hz),
      attack_(1 / (5e-3 * rate_hz)),
      recovery_(1 / (70e-3 * rate_hz)) {
  HiFiExpander trial = *this;
  double highest = 0;
  for (int i = 0; i < 0.1 * rate_hz; ++i) {
    const double out = trial.expanded(phasor(400 * i / rate_hz).imag());
    highest = i > 0.09 * rate_hz ? std::max(highest, out) : 0;
  }
  gain_ = reference_level / highest;
}

double HiFiExpander::expanded(double deviation) {
  // What is taken away is the carrier's own error.
  const double compressed = de_emphasis_.filter(deviation - high_pass_.filter(deviation));
  peak_ += attack_ * std::max(std::abs(weighting_.filter(compressed)) - peak_, 0.0) - recovery_ * peak_;
  peak_ = std::max(peak_, 1e-6);
  return gain_ * peak_ * un_shelf_.filter(compressed);
}

void HiFiExpander::expand(std::span<float> sound) {
  for (float& sample : sound) {
    sample = static_cast<float>(expanded(sample));
  }
}

}  // namespace cvbs

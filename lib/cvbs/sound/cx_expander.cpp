#include "cvbs/sound/cx_expander.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

double CxControl::gain(double left, double right) {
  constexpr double knee = 0.2;
  constexpr double rated_reading = 0.745;  // Of the high-pass filter and the fast rectifier, for 1 kHz.
  const auto part_in = [&](double seconds) { return sample_s_ / seconds; };
  const auto treble = [&](double sample, double& bass) {
    bass += (sample - bass) * part_in(1 / (radians_per_cycle * 500));
    return std::abs(sample - bass);
  };
  const double rectified = std::max(treble(left, left_bass_), treble(right, right_bass_)) / rated_reading;
  fast_ += (rectified - fast_) * part_in(rectified > fast_ ? 1e-3 : 10e-3);

  // Small changes are followed slowly, so that they do not distort; large ones faster, and the largest at once.
  const double lead = std::max(fast_, knee) - slow_;
  slow_ += lead * part_in(2) + std::max(lead - 0.26, 0.0) * part_in(30e-3) + std::min(lead + 0.26, 0.0) * part_in(0.2);
  // A capture may begin anywhere, with no past for the slow part to remember.
  if (age_s_ < 20e-3) {
    age_s_ += sample_s_;
    slow_ = std::max(fast_, knee);
  }
  return slow_ + std::max(lead - 0.52, 0.0);
}

}  // namespace cvbs

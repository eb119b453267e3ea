// The crude discriminator of a first look, which knows neither the rate nor the carrier.
#pragma once

#include <optional>

#include "cvbs/dsp/complex_kernels.hpp"

namespace cvbs {

inline constexpr double either_line_rate_hz = 15680;

/// Noise has a mean square of 1.27 times its squared mean, and a picture on AM more.
bool has_steady_envelope(const ComplexRow& signal);

/// The positive frequencies of real samples between two limits, in cycles a sample.
ComplexRow analytic_signal(std::span<const float> samples, double lowest, double highest);

/// A disc's FM or a tape's, in cycles a sample.
struct RecordedFm {
  double centre = 0;
  Row frequency;  ///< From the centre.
};

/// Nothing where the strongest band is not a steady carrier.
std::optional<RecordedFm> recorded_fm_in(std::span<const float> samples);

}  // namespace cvbs

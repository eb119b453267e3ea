// A direct-conversion receiver adds a constant to I and Q, which shows as a spike at 0 Hz. The signal has a mean of its
// own, so the spike is told from it by what each modulation cannot do.
#pragma once

#include <complex>
#include <optional>
#include <span>

#include "cvbs/dsp/complex_kernels.hpp"

namespace cvbs {

/// I and Q apart, less a spike, in whole vectors.
ComplexRow complex_row_of(std::span<const float> iq, std::complex<double> less);

std::complex<double> mean_of_iq(std::span<const float> iq);

/// AM is z = a(t) × exp(jφ), with a(t) real where both sidebands are sent. So z − conj(z) × exp(2jφ) holds none of it,
/// and its mean is the spike. The carrier is so many cycles a sample from 0 Hz, to within a few kHz, and `guess` is the
/// spike as far as it is known. Nothing where the two are too near to be told apart.
std::optional<std::complex<double>> spike_beside_am(std::span<const float> iq, double carrier_cycles, double rate_hz,
                                                    std::complex<double> guess);

/// FM lies on a circle, whose centre is the spike (Kåsa's fit). Nothing where the samples are not near one.
std::optional<std::complex<double>> spike_within_fm(std::span<const float> iq);

}  // namespace cvbs

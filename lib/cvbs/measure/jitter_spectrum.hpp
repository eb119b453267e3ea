#pragma once

#include <span>
#include <vector>

namespace cvbs {

struct SpectrumPoint {
  double hz;
  double peak_ns;
};

/// The size of a time-base error at frequencies from 10 Hz to 5 kHz, each seen through a window of up to eight cycles.
/// The times need not be even, so gated-out lines do no harm.
std::vector<SpectrumPoint> jitter_spectrum(std::span<const double> times_ns, std::span<const double> errors_ns);

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/row.hpp"

namespace cvbs {

/// A deck's noise canceller, which recorders are designed around. Detail that is no larger than the noise is turned
/// down, and larger detail is kept. The curve is monotonic, so nothing is erased, and a signal with no noise is left
/// alone.
class NoiseCanceller {
 public:
  /// The smallest detail loses `part` of itself, and that of `knee_sigmas` half as much.
  NoiseCanceller(float part, double knee_sigmas) : part_(part), knee_sigmas_(knee_sigmas) {}

  /// From a stretch that has nothing but noise, and the same with no detail.
  void learn(std::span<const float> quiet, const float* smooth);
  /// Both must lie in Rows.
  void cancel(const float* smooth, std::span<float> values) const;

 private:
  float part_;
  double knee_sigmas_;
  RunningMean<> sigma_{200};
};

}  // namespace cvbs

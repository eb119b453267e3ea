#include "cvbs/tape/noise_canceller.hpp"

#include <numeric>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/tape/tape_kernels.hpp"

namespace cvbs {

void NoiseCanceller::learn(std::span<const float> quiet, const float* smooth) {
  const float sum = std::transform_reduce(quiet.begin(), quiet.end(), smooth, 0.0F, std::plus(),
                                          [](float own, float mean) { return (own - mean) * (own - mean); });
  const double sigma = std::sqrt(sum / static_cast<float>(quiet.size()));
  // A dropout is not the noise of the lines around it.
  sigma_.add(sigma_.count() > 8 ? std::min(sigma, 3 * sigma_.value() + 1e-4) : sigma);
}

void NoiseCanceller::cancel(const float* smooth, std::span<float> values) const {
  if (sigma_.value() > 1e-6) {
    subtract_limited(smooth, part_, static_cast<float>(knee_sigmas_ * sigma_.value()), values);
  }
}

}  // namespace cvbs

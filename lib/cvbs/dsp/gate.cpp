#include "cvbs/dsp/gate.hpp"

#include <numeric>

#include "cvbs/dsp/polyphase_kernel.hpp"

namespace cvbs {

Gate::Gate(double length, const std::function<double(double)>& shape)
    : half_(std::max(1, static_cast<int>(length / 2))) {
  weights_.resize(whole_vectors(2 * half_ + 1));
  for (int i = -half_; i <= half_; ++i) {
    weights_[i + half_] = static_cast<float>(shape(i));
  }
  noise_gain_ = std::sqrt(std::inner_product(weights_.begin(), weights_.end(), weights_.begin(), 0.0));
}

Gate Gate::mean(double length, double edge_length) {
  const double half = (length - edge_length) / 2;
  return Gate(length, [=](double x) { return smooth_pulse(x, -half, half, edge_length); }).normalised();
}

void Gate::along(const float* samples, double first, double step, std::span<float> out) const {
  const auto fixed = [](double position) { return static_cast<std::uint64_t>(position * 0x1p32); };
  polyphase({.table = weights_.data(),
             .taps = static_cast<int>(weights_.size()),
             .phase_bits = 0,
             .paired = false,
             .first_q32 = fixed(first + 0.5 - half_),
             .step_q32 = fixed(step),
             .gain = 1,
             .offset = 0},
            samples, out);
}

Gate& Gate::normalised() {
  const double sum = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  for (float& weight : weights_) {
    weight = static_cast<float>(weight / sum);
  }
  noise_gain_ /= sum;
  return *this;
}

}  // namespace cvbs

#pragma once

#include <functional>
#include <vector>

#include "cvbs/dsp/sample_window.hpp"

namespace cvbs {

/// A weighted sum of the samples around a position.
class Gate {
 public:
  Gate() = default;
  /// `shape` gives the weight at each distance from the centre, in samples, out to `length / 2`.
  Gate(double length, const std::function<double(double)>& shape);

  /// A mean with soft edges, which keeps the subcarrier out of it.
  static Gate mean(double length, double edge_length);

  /// Scales the weights to sum to 1.
  Gate& normalised();

  /// `centre` points into samples that go on for at least reach() on both sides.
  [[nodiscard]] float over(const float* centre) const;
  [[nodiscard]] float at(const SampleWindow& window, double position, int channel = 0) const;

  [[nodiscard]] int reach() const { return static_cast<int>(weights_.size()) - half_; }
  /// What white noise of unit rms comes to.
  [[nodiscard]] double noise_gain() const { return noise_gain_; }

 private:
  std::vector<float> weights_;
  int half_ = 0;
  double noise_gain_ = 0;
};

}  // namespace cvbs

#pragma once

#include <functional>

#include "cvbs/dsp/aligned.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/sample_window.hpp"
#include "cvbs/dsp/shapes.hpp"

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
  [[nodiscard]] float over(const float* centre) const { return dot(weights_, centre - half_); }
  /// The same at evenly spaced places, each rounded to a sample.
  void along(const float* samples, double first, double step, std::span<float> out) const;
  /// The same for four_dots().
  [[nodiscard]] DotTerms terms(const float* centre) const { return {weights_, centre - half_}; }
  [[nodiscard]] float at(const SampleWindow& window, double position, int channel = 0) const {
    return dot(weights_, window.read(round_int(position) - half_, weights_.size(), channel).data());
  }

  [[nodiscard]] int reach() const { return static_cast<int>(weights_.size()) - half_; }
  /// What white noise of unit rms comes to.
  [[nodiscard]] double noise_gain() const { return noise_gain_; }

 private:
  AlignedFloats weights_;
  int half_ = 0;
  double noise_gain_ = 0;
};

}  // namespace cvbs

#pragma once

#include <array>
#include <span>

namespace cvbs {

/// An adaptive filter that gives EFM's edges the least jitter, since discs, pickups and taps all differ in response. It
/// has the least power at the clock's instants for a given slope there:
///   weights = R⁻¹ s
/// where R is the covariance of its taps at those instants, and s is their mean slope.
class EfmEqualiser {
 public:
  static constexpr int spacing = 2;  ///< Of the taps, in samples.
  static constexpr int taps = 9;
  static constexpr int reach = taps / 2 * spacing;

  EfmEqualiser() { weights_[reach] = 1; }

  void apply(const float* in, std::span<float> out) const;
  /// For an edge of `in` that the clock puts at this position.
  void add_edge(const float* in, double position, bool rises);
  /// Takes up the edges so far, and begins to forget them.
  void adapt();

 private:
  using Vector = std::array<double, taps>;

  std::array<float, 2 * reach + 1> weights_{};
  std::array<Vector, taps> covariance_{};
  Vector slopes_{};
  double edges_ = 0;
};

}  // namespace cvbs

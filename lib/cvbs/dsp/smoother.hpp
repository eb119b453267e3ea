#pragma once

#include <cstdint>

#include "cvbs/dsp/ring.hpp"

namespace cvbs {

/// Draws a smooth curve through noisy points, one to a line. It fits parabolas over wider and wider neighbourhoods
/// and keeps the widest that the narrower ones agree with (Lepski's rule), so noise is averaged away where the
/// curve is calm, and real flutter is followed where it is not.
class Smoother {
 public:
  static constexpr int reach = 7;  ///< Points used on each side.

  struct Point {
    double x = 0;
    double y = 0;
    double sigma = 1;      ///< Of y.
    bool restart = false;  ///< The curve breaks before this point.
  };

  /// What is expected before the points are seen.
  struct Prior {
    double spacing;  ///< Of x from point to point.
    double slope;
    double slope_sigma;
    double bend_sigma;  ///< Of y's second difference.
  };

  struct Estimate {
    double y;
    double slope;
  };

  void push(const Point& point) { points_.push({point, 1 / (point.sigma * point.sigma)}); }

  /// The curve at `x`, near point `index`, which is at most 2 × reach old.
  [[nodiscard]] Estimate at(std::int64_t index, double x, const Prior& prior) const;

 private:
  struct WeightedPoint : Point {
    double weight = 0;
  };

  Ring<WeightedPoint, 32> points_;
};

}  // namespace cvbs

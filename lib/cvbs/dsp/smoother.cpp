#include "cvbs/dsp/smoother.hpp"

#include <algorithm>
#include <array>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

struct Fit {
  double value = 0;
  double slope = 0;
  double variance = 0;  ///< Of the value.
};

/// Normal equations of v = a + b·u + c·u², with Gaussian priors on b and c.
class Parabola {
 public:
  Parabola(double slope_sigma, double bend_sigma)
      : slope_weight_(1 / square(slope_sigma)), bend_weight_(4 / square(bend_sigma)) {}

  void add(double u, double v, double weight) {
    const double wu = weight * u;
    const double wuu = wu * u;
    s0_ += weight;
    s1_ += wu;
    s2_ += wuu;
    s3_ += wuu * u;
    s4_ += wuu * u * u;
    t0_ += weight * v;
    t1_ += wu * v;
    t2_ += wuu * v;
  }

  [[nodiscard]] Fit solve() const {
    // Cramer's rule. The cofactors are named by their row and column.
    const double bb = s2_ + slope_weight_;
    const double cc = s4_ + bend_weight_;
    const double of_aa = bb * cc - s3_ * s3_;
    const double of_ab = s2_ * s3_ - s1_ * cc;
    const double of_ac = s1_ * s3_ - s2_ * bb;
    const double of_bb = s0_ * cc - s2_ * s2_;
    const double of_bc = s1_ * s2_ - s0_ * s3_;
    const double per_determinant = 1 / (s0_ * of_aa + s1_ * of_ab + s2_ * of_ac);
    return {(of_aa * t0_ + of_ab * t1_ + of_ac * t2_) * per_determinant,
            (of_ab * t0_ + of_bb * t1_ + of_bc * t2_) * per_determinant, of_aa * per_determinant};
  }

 private:
  double slope_weight_;
  double bend_weight_;
  double s0_ = 0, s1_ = 0, s2_ = 0, s3_ = 0, s4_ = 0;
  double t0_ = 0, t1_ = 0, t2_ = 0;
};

/// Where both fits are unbiased, the variance of their difference is the difference of their variances.
bool agree(const Fit& narrow, const Fit& wide) {
  // This chooses a bandwidth and rejects no point, so it is tighter than the gate for outliers: noise alone narrows one
  // fit in 200 or so, at little cost.
  constexpr double sigmas = 3.3;
  return square(wide.value - narrow.value) <=
         square(sigmas) * std::max(narrow.variance - wide.variance, 0.1 * wide.variance);
}

}  // namespace

Smoother::Estimate Smoother::at(std::int64_t index, double x, const Prior& prior) const {
  const WeightedPoint& centre = points_[index];
  const double expected = centre.y + prior.slope * (x - centre.x);
  const double per_spacing = 1 / prior.spacing;
  Parabola parabola(prior.slope_sigma * prior.spacing, prior.bend_sigma);
  const auto add = [&](const WeightedPoint& point) {
    const double dx = point.x - x;
    parabola.add(dx * per_spacing, point.y - expected - prior.slope * dx, point.weight);
  };
  add(centre);

  constexpr std::array radii{1, 2, 4, reach};
  std::array<Fit, radii.size()> fits;
  std::size_t kept = 0;
  std::int64_t first = index;
  std::int64_t last = index;
  for (const int radius : radii) {
    while (first > std::max<std::int64_t>(index - radius, 0) && !points_[first].restart) {
      add(points_[--first]);
    }
    while (last < std::min(index + radius, points_.count() - 1) && !points_[last + 1].restart) {
      add(points_[++last]);
    }
    const Fit fit = parabola.solve();
    if (!std::all_of(fits.begin(), fits.begin() + kept, [&](const Fit& narrow) { return agree(narrow, fit); })) {
      break;
    }
    fits[kept++] = fit;
  }
  const Fit& best = fits[kept - 1];
  return {expected + best.value, prior.slope + best.slope * per_spacing};
}

}  // namespace cvbs

// The one test of whether a measurement is noise, a fault, or news. Every tracker in the lock uses it.
//
// An innovation is a measurement less its prediction. It is an inlier while
//
//   |innovation| ≤ bias + gate_sigmas × σ
//
// where σ is the rms that noise gives it, and the bias is what a healthy source adds even with no noise. Anything else
// is an outlier, to be left out, unless a whole run of them comes with no inlier between: that is a step, to be
// followed.
#pragma once

#include <optional>

#include "cvbs/dsp/averages.hpp"

namespace cvbs {

/// Gaussian noise passes this once in 16,000 lines, which is about once a second, and one line left out does no harm.
inline constexpr double gate_sigmas = 4;

/// Copy protection alters the burst, or the back porch, on up to four lines running.
inline constexpr int step_lines = 5;

/// The rms of Gaussian noise over its mean size: √(π/2).
inline constexpr double rms_per_mean_size = 1.2533;

struct Tolerance {
  double bias = 0;
  double sigma = 0;

  [[nodiscard]] double limit() const { return bias + gate_sigmas * sigma; }
  /// False for NaN.
  [[nodiscard]] bool admits(double innovation) const { return std::abs(innovation) <= limit(); }
};

enum class Verdict { inlier, outlier, step };

class ChangeDetector {
 public:
  /// `run` outliers in a row are a step.
  explicit ChangeDetector(int run = step_lines) : run_(run) {}

  /// For a series that comes one value at a time. A step is known only at the end of its run.
  Verdict test(double innovation, const Tolerance& tolerance) {
    if (tolerance.admits(innovation)) {
      outliers_ = 0;
      return Verdict::inlier;
    }
    outliers_ = (outliers_ + 1) % run_;
    return outliers_ == 0 ? Verdict::step : Verdict::outlier;
  }

  /// Where the lines ahead are at hand, a step is known at its first line. `later(n)` gives the innovation n lines on,
  /// against the same prediction, or nothing where that line has no measurement.
  template <class Later>
  [[nodiscard]] Verdict test_ahead(double innovation, const Tolerance& tolerance, const Later& later) const {
    if (tolerance.admits(innovation)) {
      return Verdict::inlier;
    }
    // A prediction grows worse as it reaches further, so a line that is two thirds of the way back has come back.
    const Tolerance back{std::max(tolerance.limit(), std::abs(innovation) / 3)};
    for (int ahead = 1; ahead < run_; ++ahead) {
      if (const std::optional<double> next = later(ahead); next && back.admits(*next)) {
        return Verdict::outlier;
      }
    }
    return Verdict::step;
  }

 private:
  int run_;
  int outliers_ = 0;
};

/// A level that is steady but for noise, outliers and the occasional step: the mean of the inliers since the last step.
class LevelEstimator {
 public:
  explicit LevelEstimator(int memory) : mean_(memory) {}

  /// The first value counts as a step.
  Verdict add(double value, const Tolerance& tolerance) {
    const Verdict verdict = mean_.count() == 0 ? Verdict::step : detector_.test(value - mean_.value(), tolerance);
    if (verdict == Verdict::inlier) {
      mean_.add(value);
    } else if (verdict == Verdict::step) {
      mean_.restart(value, 1);
    }
    return verdict;
  }
  void restart(double value = 0, int count = 0) { mean_.restart(value, count); }
  [[nodiscard]] double value() const { return mean_.value(); }
  [[nodiscard]] int count() const { return mean_.count(); }

 private:
  RunningMean<> mean_;
  ChangeDetector detector_;
};

}  // namespace cvbs

#pragma once

#include "cvbs/lock/line_tracker.hpp"

namespace cvbs {

/// A line of the input, and where its 0H goes on the grid.
struct PlacedLine {
  TrackedLine tracked;
  double zero_h = 0;
  double whole_samples = 0;  ///< Under burst lock, what is added to the subcarrier's phase to give `zero_h`.

  [[nodiscard]] bool begins_frame() const { return tracked.sync.number == 1 && !tracked.restart; }
};

/// Input position against grid position through one line: the cubic that meets both ends' positions and speeds, or
/// the first end's tangent where the time base breaks.
class Warp {
 public:
  Warp(const PlacedLine& line, const PlacedLine& next, double line_samples)
      : zero_h_(line.zero_h), position_(line.tracked.zero_h), step_(line.tracked.period / line_samples) {
    if (next.tracked.restart) {
      return;
    }
    const double length = next.zero_h - zero_h_;
    const double excess = (next.tracked.zero_h - position_) / length - step_;
    const double step_change = next.tracked.period / line_samples - step_;
    square_ = (3 * excess - step_change) / length;
    cube_ = (step_change - 2 * excess) / (length * length);
  }

  [[nodiscard]] double position(double sample) const {
    const double x = sample - zero_h_;
    return position_ + x * (step_ + x * (square_ + x * cube_));
  }
  [[nodiscard]] double step(double sample) const {
    const double x = sample - zero_h_;
    return step_ + x * (2 * square_ + 3 * x * cube_);
  }
  /// How many straight pieces follow so many samples of the curve to within `tolerance`. Four do for the worst wow.
  [[nodiscard]] std::size_t chords(double length, double tolerance) const {
    const double bend = std::max(std::abs(square_), std::abs(square_ + 3 * length * cube_));
    const double sag = bend * square(length) / 4;
    return sag <= tolerance ? 1 : sag <= 4 * tolerance ? 2 : 4;
  }
  /// The first sample of the grid at or after an input position in or near the line.
  [[nodiscard]] std::int64_t sample_at(double position) const {
    return ceil_int(zero_h_ + (position - position_) / step_);
  }

 private:
  double zero_h_;
  double position_;
  double step_;
  double square_ = 0;
  double cube_ = 0;
};

}  // namespace cvbs

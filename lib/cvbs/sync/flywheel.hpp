#pragma once

#include "cvbs/dsp/change_detector.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

/// Predicts where the next line starts: an alpha-beta filter whose gains follow the noise. All is in samples.
///
///   position += period + α × innovation,   period += β × innovation,   β = α² / (2 − α)
class Flywheel {
 public:
  explicit Flywheel(const StreamFormat& format);

  /// The next line is expected at `position`.
  void restart(double position, double period);
  /// Moves on by a line whose edge was seen, with this error. Returns true where timing broke.
  bool follow(double edge, double sigma);
  /// Moves on by a line with no edge.
  void coast();
  /// Forgets the flutter of the moment, for a long run with no signal.
  void settle() { period_ = mean_period_.value(); }

  [[nodiscard]] double position() const { return position_; }
  [[nodiscard]] double next() const { return position_ + period_; }
  [[nodiscard]] double period() const { return period_; }
  /// The period over the standard's.
  [[nodiscard]] double stretch() const { return period_ / nominal_period_; }
  /// True for an edge, with this error, so far from its prediction that timing must have broken.
  [[nodiscard]] bool is_jump(double innovation, double sigma) const;
  /// The error of position() after an edge with this error.
  [[nodiscard]] double sigma(double edge_sigma) const;

 private:
  [[nodiscard]] double position_gain(double sigma) const;

  double nominal_period_;
  double samples_per_us_;
  double position_;
  double period_;
  double last_jump_ = 0;  ///< Of the last line, if it jumped.
  int coasted_ = 0;
  RunningMean<> mean_period_{512};  ///< About a frame, over which a drum's wow cancels.
};

}  // namespace cvbs

#pragma once

#include <optional>
#include <span>

#include "cvbs/standard/format.hpp"

namespace cvbs {

/// Counts the lines of clean video, for a transmitter whose sound is locked to them.
class LineClock {
 public:
  /// In the video's own seconds, which its lines count.
  struct Times {
    double start_s;
    double step_s;  ///< Of each sample.
  };

  LineClock(const Scan& scan, double rate_hz) : scan_(scan), rate_hz_(rate_hz) {}

  /// For each few lines in turn. It reads a microsecond beyond their ends.
  Times next(std::span<const float> video);

 private:
  const Scan& scan_;
  double rate_hz_;
  double time_s_ = 0;
  double speed_ = 1;
  std::optional<double> last_edge_;  ///< In the samples in hand.
  double last_edge_s_ = 0;
};

}  // namespace cvbs

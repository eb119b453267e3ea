#pragma once

#include "cvbs/sync/pulse_meter.hpp"

namespace cvbs {

/// A line's luma at a few places, as heights above its own sync tip.
struct LineProfile {
  float front_porch = 0;
  float back_porch = 0;  ///< In the pulse meter's gate.
  float after_burst = 0;
  float darkest = 0;  ///< Of the levels that the picture holds for a microsecond.
  float brightest = 0;
};

/// Reads a whole line with bi-level sync. That costs several times what a pulse does, so it is done on few lines.
class LineProfiler {
 public:
  explicit LineProfiler(const StreamFormat& format);

  /// Nothing where a sample is not finite.
  [[nodiscard]] std::optional<LineProfile> measure(const SampleWindow& window, const PulseMeter& meter, double zero_h,
                                                   double period) const;
  /// What white noise of unit rms leaves in a level.
  [[nodiscard]] double noise_gain() const { return probe_.noise_gain(); }

 private:
  double line_us_;
  Gate probe_;
};

}  // namespace cvbs

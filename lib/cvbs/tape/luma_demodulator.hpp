#pragma once

#include "cvbs/radio/fm_demodulator.hpp"
#include "cvbs/tape/tape_format.hpp"

namespace cvbs {

/// A tape's FM to luma, with the main emphasis undone. Blanking and sync are at their levels as far as the tuning's
/// carriers are right.
class LumaDemodulator : public FmDemodulator {
 public:
  explicit LumaDemodulator(const Tuning& tuning);

  /// The carrier's amplitude through the last step.
  [[nodiscard]] const float* envelope() const { return sizes_.data() + lead_; }
  /// The RF's lowest frequencies through the last step, and for 4 µs on each side. They are early by low_band_lead_s().
  const float* low_band();
  [[nodiscard]] double low_band_lead_s() const { return selector_.means_lead_s(); }
  /// The heads' loss, given the envelope at blanking over that at the tip of sync, and those two levels of the video.
  [[nodiscard]] double slope_db_from(double ratio, double blanking, double tip) const;
  void set_slope(double db_per_mhz);

 private:
  void tune() final;
  /// What the RF is given once the heads' loss has been made good.
  [[nodiscard]] double shape(double hz) const;
};

}  // namespace cvbs

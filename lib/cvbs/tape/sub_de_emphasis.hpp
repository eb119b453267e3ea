#pragma once

#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/tape/tape_format.hpp"

namespace cvbs {

/// Undoes the level-dependent emphasis of slow speeds and of S-VHS.
class SubDeEmphasis {
 public:
  /// With a null `emphasis`, samples pass as they are.
  SubDeEmphasis(const SubEmphasis* emphasis, const Scan& scan, double rate_hz);

  /// The samples that are used up at each end, the same for any emphasis.
  static FilterReach reach(double rate_hz);

  /// Returns the rest. They are valid until the next call.
  std::span<const float> apply(std::span<const float> luma);

 private:
  const SubEmphasis* emphasis_;
  double tip_to_white_;
  FilterReach each_;
  std::vector<Fir> filters_;  ///< The shelf, and each limiter's low-pass.
  Row values_, smooth_;
};

}  // namespace cvbs

// Works out a capture's rate from its line rate and its subcarrier.
#pragma once

#include "cvbs/capture/survey.hpp"

namespace cvbs {

struct RateEstimate {
  double hz = 0;
  bool is_estimate = false;  ///< It is no rate of real hardware.
  double rival_hz = 0;       ///< Another that fits nearly as well and would give other colours; 0 where there is none.
};

/// For a source that keeps the standard's line rate, give or take a console's licence.
RateEstimate rate_from_lines(double by_lines_hz);

/// For a source whose subcarrier has a crystal of its own, which is a far better clock than its lines. `subcarrier` was
/// measured with the rate taken as `by_lines_hz`.
RateEstimate rate_from_subcarrier(double by_lines_hz, const SubcarrierEstimate& subcarrier, bool progressive);

}  // namespace cvbs

// Works out a capture's rate from its line rate and its subcarrier.
#pragma once

#include "cvbs/colour/colour_tracker.hpp"

namespace cvbs {

inline constexpr double deck_line_error = 0.001;  ///< A deck's capstan is locked to a crystal.

struct RateEstimate {
  double hz = 0;
  bool is_estimate = false;  ///< It is no rate of real hardware.
  double rival_hz = 0;       ///< Another that fits nearly as well and would give other colours; 0 where there is none.
  /// Only lines that are off speed speak for it, so it gives way to a later recording's crystal.
  bool is_provisional = false;
};

/// For a source that keeps the standard's line rate, give or take a console's licence.
RateEstimate rate_from_lines(double by_lines_hz);

/// For a source whose subcarrier has a crystal of its own, which is a far better clock than its lines. `subcarrier` was
/// measured with the rate taken as `by_lines_hz`.
RateEstimate rate_from_subcarrier(double by_lines_hz, const SubcarrierEstimate& subcarrier, bool progressive);

/// From the period of a trial's first lines, and the mean of them all.
inline bool is_steady(double first_period, double mean_period) {
  return std::abs(first_period / mean_period - 1) < 5e-4;
}

/// A header's rate, or the last recording's, stands unless no deck could be that far off speed, or the lines run
/// steadily at just the speed that another rate of real hardware would give.
std::optional<RateEstimate> stated_rate_if_borne_out(double stated_hz, double by_lines_hz, bool runs_steadily);

}  // namespace cvbs

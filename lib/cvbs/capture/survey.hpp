// Follows sync, or colour, through the start of a capture that may not be what it is taken for.
#pragma once

#include "cvbs/capture/layout.hpp"
#include "cvbs/colour/colour_tracker.hpp"

namespace cvbs {

struct Survey {
  double found_part = 0;  ///< Of the lines that have their pulse.
  double period = 0;      ///< In samples.
  int verticals = 0;
  std::optional<int> frame_lines;          ///< From the first two vertical syncs that were believed.
  std::optional<std::int64_t> seen_lines;  ///< From the last two, believed or not.
  bool seen_twice = false;                 ///< The two before them were as far apart.
  bool progressive = false;
};

/// The rate may be outside the limits.
StreamFormat trial_format(const Layout& layout, StandardId standard, double rate_hz);

/// The window is closed.
Survey survey_sync(const SampleWindow& window, const StreamFormat& format);
/// Nothing where the first frame shows no colour of this standard.
std::optional<SubcarrierEstimate> survey_colour(const SampleWindow& window, const StreamFormat& format);

}  // namespace cvbs

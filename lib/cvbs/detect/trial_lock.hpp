// Follows sync, or colour, through the start of a capture that may not be what it is taken for.
#pragma once

#include "cvbs/colour/colour_tracker.hpp"

namespace cvbs {

struct SyncTrial {
  double found_part = 0;  ///< Of the lines that have their pulse.
  double period = 0;      ///< In samples.
  int verticals = 0;
  std::optional<int> frame_lines;          ///< From the first two vertical syncs that were believed.
  std::optional<std::int64_t> seen_lines;  ///< From the last two, believed or not.
  bool seen_twice = false;                 ///< The two before them were as far apart.
  bool progressive = false;
};

/// The rate may be outside the limits.
StreamFormat trial_format(Signal signal, StandardId standard, double rate_hz);

/// The window is closed.
SyncTrial try_sync(const SampleWindow& window, const StreamFormat& format);
/// Nothing where the first frame shows no colour of this standard.
std::optional<SubcarrierEstimate> try_colour(const SampleWindow& window, const StreamFormat& format);

/// Those of the standards before colour.
inline constexpr std::array early_line_counts{343, 375, 405, 441, 455, 819};

inline bool is_early_standard(std::optional<int> lines) { return std::ranges::count(early_line_counts, lines) > 0; }

/// The half lines from one vertical sync to the next, which is an interlaced frame's count of lines. It knows no
/// standard: a vertical sync is any run of half lines whose mean is well beyond all the others', either way up.
std::optional<int> count_lines(const SampleWindow& window, double period);

}  // namespace cvbs

// The trial of a lead on plain video: it follows sync and burst for a frame, which names the standard and the rate.
#pragma once

#include "cvbs/detect/video_finder.hpp"

namespace cvbs {

struct Trial {
  std::optional<Identity> identity;  ///< With its score. Nothing where it is not video of a known standard.
  bool has_line_sync = false;
  std::optional<int> other_lines;  ///< As count_lines() gives them, where they are no known standard's.
};

/// Bytes that try_video() can use.
std::int64_t bytes_to_try_video(const Lead& lead);

/// The bytes are those in which the lead was found, and more. It gives up once it cannot reach `least_points`.
Trial try_video(Bytes bytes, const Lead& lead, const Hints& hints, double least_points = 0);

}  // namespace cvbs

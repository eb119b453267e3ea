// The second, longer look at a capture: it follows sync and burst for a frame to name the standard and the rate.
#pragma once

#include "cvbs/capture/format_detector.hpp"

namespace cvbs {

struct Identity {
  Layout layout;               ///< With nothing left automatic.
  bool colour = false;         ///< A burst vouches for the standard.
  std::string doubt;           ///< Why the result may be wrong, if there is a reason.
  bool has_line_count = true;  ///< False where there was less than a field to count.
};

/// Bytes that identify() can use.
std::int64_t bytes_to_identify(std::span<const Candidate> candidates);

/// The first candidate that turns out to be video. Throws InputError where it contradicts the standard that was given,
/// or is of a kind or at a rate that cannot be decoded.
std::optional<Identity> identify(Bytes bytes, std::span<const Candidate> candidates);

/// Where these bytes hold video, but not as `given` says, a sentence that says so and what to try.
std::optional<std::string> find_contradiction(Bytes bytes, const Layout& given, FormatDetector& detector);

}  // namespace cvbs

// Counting in SMPTE ST 12-1 timecode, with and without dropped frames.
#pragma once

#include <string>

#include "cvbs/data/codes.hpp"

namespace cvbs {

/// The code so many frames later, or earlier, round the clock.
Timecode advanced(Timecode timecode, std::int64_t frames, const Scan& scan);
/// From one code to another, the short way round the clock.
std::int64_t frames_between(const Timecode& from, const Timecode& to, const Scan& scan);
/// Frames since midnight.
std::int64_t frame_of_day(const Timecode& timecode, const Scan& scan);

/// As 01:02:03:04, or with a semicolon last for drop-frame.
std::string timecode_text(const Timecode& timecode);
/// The inverse. Nothing for any other text.
std::optional<Timecode> parse_timecode(const std::string& text);

}  // namespace cvbs

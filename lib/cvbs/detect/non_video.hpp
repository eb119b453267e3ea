// Errors' texts for a capture in which no video was found: what it looks like, and what to try.
#pragma once

#include "cvbs/detect/detector.hpp"

namespace cvbs {

inline constexpr const char* too_short_text = "the capture is too short to hold even one field of video";

/// From these bytes of it, which have no sync.
std::string describe_non_video(Bytes bytes, const Hints& given = {});

/// As count_lines() gives them.
std::string describe_other_lines(int half_lines);

/// After a whole search. `synced_bytes` run from the first line sync to the end.
std::string describe_failure(const Clues& clues, std::int64_t synced_bytes, Bytes specimen, const Hints& hints);

/// Where these bytes hold video, but not as the user says.
std::optional<std::string> find_contradiction(Bytes bytes, const Hints& given);

}  // namespace cvbs

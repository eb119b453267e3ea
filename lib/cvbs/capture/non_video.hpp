#pragma once

#include <string>

#include "cvbs/capture/layout.hpp"

namespace cvbs {

inline constexpr const char* too_short_text = "the capture is too short to hold even one field of video";

/// An error's text for a capture with no sync in it: what these bytes of it look like, and what to try.
std::string describe_non_video(Bytes bytes, const Layout& given = {});

/// The same for a file whose first 16 bytes show that it is compressed, or of some other kind.
std::optional<std::string> describe_other_file(Bytes head);

}  // namespace cvbs

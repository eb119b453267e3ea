#pragma once

#include <string>

#include "cvbs/capture/sample_format.hpp"

namespace cvbs {

/// An error's text for a capture with no sync in it: what these bytes of it look like, and what to try.
std::string describe_non_video(Bytes bytes);

}  // namespace cvbs

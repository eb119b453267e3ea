#pragma once

#include <optional>

#include "cvbs/capture/file.hpp"

namespace cvbs {

/// Samples in a FLAC or Ogg FLAC file, from the last frame headers in it. The count in the file's own header wraps
/// after half an hour of video, and some writers divide it by 1000.
std::optional<std::int64_t> flac_length(const File& file);

}  // namespace cvbs

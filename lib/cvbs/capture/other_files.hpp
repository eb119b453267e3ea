#pragma once

#include <string>

#include "cvbs/capture/sample_format.hpp"

namespace cvbs {

inline constexpr std::int64_t other_file_head_bytes = 4096;

/// An error's text for a file whose first bytes show that it is compressed, or is text, or is of some other kind than
/// samples: what it is, and what to try.
std::optional<std::string> describe_other_file(Bytes head);

}  // namespace cvbs

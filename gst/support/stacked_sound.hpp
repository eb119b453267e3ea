// Mends a frame's embedded digital sound from another playback's.
#pragma once

#include <array>

#include "support/refs.hpp"

namespace cvbs::gst {

/// `others` are that playback's same frame, between those before and after it, which may be null. `frame` must be
/// writable. Returns how many words and packets were taken.
int mend_digital_sound(GstBuffer* frame, const std::array<GstBuffer*, 3>& others);

}  // namespace cvbs::gst

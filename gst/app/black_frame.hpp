#pragma once

#include "support/refs.hpp"

namespace cvbs::app {

/// A picture that is black, or a frame with no signal, which cvbsfilesink writes as black burst.
gst::BufferRef black_frame(const GstCaps* caps);

}  // namespace cvbs::app

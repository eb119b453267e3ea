// Tells a player that a file is a capture.
#pragma once

#include "support/refs.hpp"

namespace cvbs::gst {

bool register_type_finders(GstPlugin* plugin) noexcept;

}  // namespace cvbs::gst

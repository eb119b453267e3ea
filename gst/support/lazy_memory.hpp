// A GstMemory of floats that are made when it is first mapped. The circuits read its codes instead, so between them
// they never are.
#pragma once

#include <gst/gst.h>

#include <optional>

#include "cvbs/dsp/block.hpp"

namespace cvbs::gst {

/// Read-only, so whoever would change the samples gets a copy.
GstMemory* lazy_memory_of(LazySpan samples);

/// Nothing unless the buffer is the whole of one such memory.
std::optional<LazySpan> lazy_samples_in(GstBuffer* buffer);

}  // namespace cvbs::gst

// Signed and unsigned samples differ only in where their codes wrap, and a dark picture may not reach either place.
#pragma once

#include <optional>

#include "cvbs/capture/layout.hpp"
#include "cvbs/sync/pulse_meter.hpp"

namespace cvbs {

/// The format of the same width and the other signedness; the same one where there is none.
SampleFormat twin_of(SampleFormat format);

/// Of the layout's format and its twin, the one in which these bytes wrap less. Nothing where they wrap in neither.
std::optional<SampleFormat> format_that_wraps_less(Bytes bytes, const Layout& layout);

/// False where a bright picture would pass full scale.
bool has_room_for_white(const SyncLevels& levels);

}  // namespace cvbs

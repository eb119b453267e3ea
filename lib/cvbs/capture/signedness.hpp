// Signed and unsigned words of one width give the same waveform, but for where it wraps round.
#pragma once

#include "cvbs/capture/sample_layout.hpp"

namespace cvbs {

/// The format of the same width with the other signedness, or the format itself where there is none.
SampleFormat twin_of(SampleFormat format);

/// The layout's format or its twin, whichever wraps less in these bytes. Nothing where they are alike.
std::optional<SampleFormat> format_that_wraps_less(Bytes bytes, const SampleLayout& layout);

/// True where the lowest codes are reached only by a jump from near the highest, as when a program that adds signals
/// has left them no headroom.
bool has_overflowed(Bytes bytes, const SampleLayout& layout);

}  // namespace cvbs

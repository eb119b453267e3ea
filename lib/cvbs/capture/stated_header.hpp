// Headers that plain samples follow to the end of the file, and that GStreamer has no parser for which works on a pipe
// at these rates: NumPy's .npy, Wave64, CAF and Sun's .au.
#pragma once

#include "cvbs/capture/layout.hpp"

namespace cvbs {

/// Bytes that read_stated_header() should be given, as far as these first ones tell.
std::int64_t stated_header_bytes(Bytes head);

/// Nothing where the bytes start with no such header. Throws InputError for one that is damaged, is over 64 KiB, or
/// describes something other than samples.
std::optional<StatedLayout> read_stated_header(Bytes head);

/// From the body of a WAV or Wave64 "fmt " chunk. Throws InputError for compressed sound.
StatedLayout read_wave_format(Bytes chunk);

}  // namespace cvbs

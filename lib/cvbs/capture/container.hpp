// Tells a capture's container from its first bytes.
#pragma once

#include "cvbs/capture/sample_format.hpp"

namespace cvbs {

enum class Container { none, flac, tagged_flac, ogg, wav, aiff, wavpack, table };

/// Bytes that container_of() should be given, as far as these first ones tell.
std::int64_t container_head_bytes(Bytes head);

/// Throws InputError for an ID3 tag that no FLAC follows, and for FLAC of more than 24 bits.
Container container_of(Bytes head);

}  // namespace cvbs

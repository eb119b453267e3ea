// The caps of sound. Those of a carrier's own tracks have a field "track", with the name of its kind.
#pragma once

#include <optional>

#include "cvbs/sound/sound_format.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

/// Of each pad for a carrier's sound, best first.
inline constexpr std::array<const char*, most_sound_tracks> sound_pad_names{"sound", "sound_1", "sound_2", "sound_3"};

/// Interleaved F32LE.
CapsRef raw_sound_caps();
/// AC-3 and DTS.
CapsRef coded_sound_caps();
/// All that a carrier's tracks may be.
CapsRef carrier_sound_caps();

/// A pad that has no track has silence of this format, with track=none.
inline constexpr SoundFormat no_track_format{SoundKind::fm, 1};
CapsRef caps_of(const std::optional<SoundFormat>& track);

/// Nothing for any other sound, or for null caps.
std::optional<SoundFormat> track_format_of(const GstCaps* caps);
bool has_no_track(const GstCaps* caps);

}  // namespace cvbs::gst

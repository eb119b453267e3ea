// The kinds of file that decode writes.
#pragma once

#include "app/options.hpp"
#include "cvbs/standard/format.hpp"
#include "support/refs.hpp"

namespace cvbs::app {

enum class Target { mkv, mov, dv, mp4, y4m, png, archive, access };

constexpr bool holds_sound(Target target) {
  return target != Target::archive && target != Target::y4m && target != Target::png;
}

/// From the extension. Throws UsageError for one that is not known, or for options that it cannot honour.
Target target_of(const std::string& path, const Arguments& arguments);

/// The caps that chromasampler must give, for every scan that the target can hold.
std::string picture_caps(Target target, const Arguments& arguments, std::optional<bool> wide);

/// H.264 and AAC, for a muxer named "mux".
std::string h264_description(bool interlaced);
inline constexpr const char* aac_description =
    "audio/x-raw,rate=48000 ! avenc_aac bitrate=256000 ! queue max-size-time=0 max-size-buffers=0 "
    "max-size-bytes=8000000";

/// From the elements named "video" and, with sound, "sound", to a sink named "file"; or, for Matroska, to
/// the appsinks that MatroskaFile reads.
std::string encoder_description(Target target, const GstCaps* caps, bool with_sound);

/// The file and its sidecars.
std::vector<std::string> files_of(Target target, const std::string& path, Signal signal);

}  // namespace cvbs::app

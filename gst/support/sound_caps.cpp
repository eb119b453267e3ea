#include "support/sound_caps.hpp"

#include <fmt/core.h>

#include "support/caps.hpp"

namespace cvbs::gst {
namespace {

constexpr const char* floats_type = "audio/x-raw, format=(string)F32LE, layout=(string)interleaved";

CapsRef caps_from(const std::string& text) { return CapsRef(gst_caps_from_string(text.c_str())); }

std::string track_name_in(const GstCaps* caps) {
  const bool has_fields = caps != nullptr && gst_caps_get_size(caps) > 0;
  return take_string(
      g_strdup(has_fields ? gst_structure_get_string(gst_caps_get_structure(caps, 0), "track") : nullptr));
}

}  // namespace

CapsRef raw_sound_caps() {
  return caps_from(fmt::format("{}, rate=(int)[ 1000, 768000 ], channels=(int)[ 1, 64 ]", floats_type));
}

CapsRef coded_sound_caps() { return caps_from("audio/x-ac3, framed=(boolean)true; audio/x-dts, framed=(boolean)true"); }

CapsRef carrier_sound_caps() {
  return join(caps_from(fmt::format("{}, rate=(int){{ 48000, 44100, 32000 }}, channels=(int)[ 1, 2 ]", floats_type)),
              coded_sound_caps());
}

CapsRef caps_of(const std::optional<SoundFormat>& track) {
  const SoundFormat format = track.value_or(no_track_format);
  const char* type = format.kind == SoundKind::ac3   ? "audio/x-ac3, framed=(boolean)true, alignment=(string)frame"
                     : format.kind == SoundKind::dts ? "audio/x-dts, framed=(boolean)true"
                                                     : floats_type;
  return caps_from(fmt::format("{}, rate=(int){}, channels=(int){}, track=(string){}", type, format.rate_hz(),
                               format.channels, track ? name_of(format.kind) : "none"));
}

std::optional<SoundFormat> track_format_of(const GstCaps* caps) {
  const std::optional<SoundKind> kind = from_name<SoundKind>(track_name_in(caps));
  if (!kind) {
    return std::nullopt;
  }
  SoundFormat format{*kind};
  gst_structure_get_int(gst_caps_get_structure(caps, 0), "channels", &format.channels);
  return format;
}

bool has_no_track(const GstCaps* caps) { return track_name_in(caps) == "none"; }

}  // namespace cvbs::gst

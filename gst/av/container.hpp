// The one table of the files that cvbsmastersink writes.
#pragma once

#include <array>
#include <string>

#include "cvbs/standard/names.hpp"

namespace cvbs::av {

enum class Container { automatic, mkv, mov, mp4, dv, y4m, png, framemd5 };

constexpr auto names_of(Container /*tag*/) {
  return std::to_array<Named<Container>>({
      {Container::automatic, "auto", "From the location's extension"},
      {Container::mkv, "mkv", "Lossless FFV1 and 24-bit PCM, in Matroska"},
      {Container::mov, "mov", "ProRes 422 HQ and 24-bit PCM"},
      {Container::mp4, "mp4", "H.264 and AAC"},
      {Container::dv, "dv", "Consumer DV"},
      {Container::y4m, "y4m", "YUV4MPEG2, with no sound"},
      {Container::png, "png", "A file for each picture"},
      {Container::framemd5, "framemd5", "A checksum of each picture, as FFmpeg gives it"},
  });
}

/// The names and options are FFmpeg's.
struct Coding {
  Container container;
  const char* caps;
  const char* muxer;
  const char* muxer_options;
  const char* video_encoder;
  const char* video_options;
  const char* sound_encoder = nullptr;  ///< Null where it holds none.
  const char* sound_options = "";
  int sound_rate_hz = 0;  ///< These two are 0 where the sound keeps its own.
  int sound_channels = 0;
  int most_sound_tracks = 0;
};

/// Null where the container is automatic and the name does not tell it.
const Coding* find_coding(Container container, const std::string& location);
/// Of them all.
std::string all_coding_caps();

}  // namespace cvbs::av

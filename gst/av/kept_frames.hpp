#pragma once

#include "av/libav.hpp"

namespace cvbs::av {

/// The FFV1 frames that a Matroska file has from a run that stopped. Given the same packets, the muxer writes the same
/// bytes to the same places, always behind this reader. So resuming needs no more room on the disk, and may itself be
/// stopped at any time.
class KeptFrames {
 public:
  /// Throws InputError for a file that is more than a header, and cannot be read.
  KeptFrames(const std::string& path, const AVCodecContext& encoder);

  /// For each frame in turn. Null where it is missing or damaged.
  Packet take(std::int64_t number);
  [[nodiscard]] bool has_more() const { return next_ != nullptr; }

 private:
  void read_next();

  Demuxer file_;
  AVRational frame_unit_;
  Packet next_;
};

}  // namespace cvbs::av

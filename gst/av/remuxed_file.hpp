// Files whose header is right only once all of the programme has been seen. They can be played while they are written,
// and are then muxed again in their own place, which takes no more room on the disk.
#pragma once

#include "av/media_file.hpp"

namespace cvbs::av {

/// QuickTime or MP4. It is written in fragments, and ends as an ordinary file with its subtitles and chapters.
class MovieFile : public MediaFile {
 public:
  using MediaFile::MediaFile;
  void finish(const FileEnding& ending) override;
  [[nodiscard]] bool can_change_shape() const override { return true; }

 private:
  void send(Packet packet, int stream) override;
  /// Returns the muxer's options.
  [[nodiscard]] std::string describe(Muxer& muxer, AVRational pixel_aspect) const;

  std::map<int, std::int64_t> first_pts_;  ///< Of each stream. Fragments cannot say that it is negative.
};

/// Each frame has its own shape, and a timecode that counts on from the first's.
class DvFile : public MediaFile {
 public:
  using MediaFile::MediaFile;
  void finish(const FileEnding& ending) override;
  [[nodiscard]] bool can_change_shape() const override { return true; }

 private:
  void open() override;
  void encode_picture(GstBuffer* picture, const GstVideoInfo& video) override;

  Tags opening_tags_;
};

}  // namespace cvbs::av

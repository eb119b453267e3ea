#pragma once

#include <deque>

#include "av/kept_frames.hpp"
#include "av/matroska_editor.hpp"
#include "av/media_file.hpp"

namespace cvbs::av {

/// The master. The muxer is given every track that the file may come to have, and the header lists those that it has.
class MatroskaFile : public MediaFile {
 public:
  using MediaFile::MediaFile;
  void finish(const FileEnding& ending) override;
  [[nodiscard]] bool can_change_shape() const override { return true; }
  [[nodiscard]] std::int64_t kept_pictures() const override { return kept_pictures_; }

 private:
  struct Waiting {
    double time_s;
    Packet packet;  ///< Null for a picture that is still being encoded, whose place it keeps.
    int stream;
    AVRational unit;
  };

  void open() override;
  [[nodiscard]] bool takes_any_sound() const override { return true; }
  void encode_picture(GstBuffer* picture, const GstVideoInfo& video) override;
  void send(Packet packet, int stream) override;
  void end_picture(GstBuffer* picture) override;

  void add_every_track(Muxer& muxer) const;
  [[nodiscard]] int subtitle_stream(int track) const { return 1 + recipe_.coding.most_sound_tracks + track; }
  [[nodiscard]] std::vector<int> tracks_in_use() const;
  [[nodiscard]] double picture_time_s() const;
  void write_until(double time_s);
  void keep_teletext(GstBuffer* picture);

  std::unique_ptr<KeptFrames> kept_;
  std::int64_t kept_pictures_ = 0;
  std::unique_ptr<MatroskaEditor> editor_;
  std::size_t listed_tracks_ = 0;
  std::deque<Waiting> waiting_;
  std::unique_ptr<File> teletext_;
};

}  // namespace cvbs::av

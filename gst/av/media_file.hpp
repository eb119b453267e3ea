#pragma once

#include "av/muxer.hpp"
#include "av/picture_encoder.hpp"
#include "av/sound_stream.hpp"
#include "support/programme_tally.hpp"

namespace cvbs::av {

struct FileRecipe {
  std::string path;
  const Coding& coding;
  GstVideoInfo video;  ///< Of the first picture.
  AVRational speed;    ///< It plays so much faster than its caps say.
  Tags tags;
  bool resumes = false;
  int threads = 1;
};

/// What is known only at a file's end.
struct FileEnding {
  AVRational pixel_aspect;
  std::string record;
  bool is_complete = true;
};

/// One file, at an even rate from 0. As it stands, it holds pictures and sound under the header that it began with.
class MediaFile {
 public:
  /// The tally is kept up to date by the caller, a frame before each is written.
  static std::unique_ptr<MediaFile> create(const FileRecipe& recipe, gst::ProgrammeTally& tally);
  MediaFile(const FileRecipe& recipe, gst::ProgrammeTally& tally);
  virtual ~MediaFile() = default;

  void write(GstBuffer* picture, const GstVideoInfo& video);
  virtual void finish(const FileEnding& ending);

  /// Whether the ending's pixel aspect is that which the file gets.
  [[nodiscard]] virtual bool can_change_shape() const { return false; }
  /// Pictures that it had from an earlier run.
  [[nodiscard]] virtual std::int64_t kept_pictures() const { return 0; }
  /// The titles of the tracks that it could not hold.
  [[nodiscard]] const std::vector<std::string>& left_out_sound() const { return left_out_sound_; }

 protected:
  struct SoundTrack {
    std::string title;
    std::unique_ptr<SoundStream> stream;
    std::size_t in_feed;
  };

  /// Once the first picture's tracks of sound are known.
  virtual void open();
  /// Whether it can hold a track that begins after that, or one that is coded.
  [[nodiscard]] virtual bool takes_any_sound() const { return false; }
  virtual void encode_picture(GstBuffer* picture, const GstVideoInfo& video);
  /// Stream 0 is the video, and the sound follows. The packet's times are its encoder's.
  virtual void send(Packet packet, int stream);
  virtual void end_picture(GstBuffer* /*picture*/) {}
  /// Sends all that the encoders hold.
  void drain();
  void add_streams(Muxer& muxer) const;
  [[nodiscard]] AVRational unit_of(int stream) const;
  /// The recipe's, with the timecode where there is one.
  [[nodiscard]] Tags tags() const;

  FileRecipe recipe_;
  gst::ProgrammeTally& tally_;
  PictureEncoder video_;
  std::vector<SoundTrack> sound_;
  Muxer muxer_;
  std::int64_t pictures_ = 0;

 private:
  PacketTaker taker_for(int stream);

  gst::SoundFeed feed_;
  std::vector<std::string> left_out_sound_;
};

}  // namespace cvbs::av

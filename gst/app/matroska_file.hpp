// Writes FFV1 and PCM with libavformat. GStreamer 1.22's own muxer leaves out the field order, and writes a file that
// MediaConch refuses.
#pragma once

#include <map>
#include <mutex>
#include <span>

#include "app/pipeline.hpp"

struct AVFormatContext;
struct AVPacket;

namespace cvbs::app {

using Tags = std::map<std::string, std::string>;

class MatroskaFile {
 public:
  /// Takes what reaches the pipeline's appsinks "coded" and, if it has one, "pcm". A failure is an error on its bus.
  /// `pictures` are the caps before the encoder. The pipeline must stop before this is destroyed.
  MatroskaFile(std::string path, const Pipeline& pipeline, const GstCaps* pictures, Tags tags);

  /// Before the pipeline starts, takes over the whole frames that the file holds already, and returns their count. The
  /// encoder must be given only the frames after those, but all of the sound. Throws Failure.
  std::int64_t carry_on();
  /// Once the pipeline has ended. Throws FileError.
  void finish();

 private:
  struct Streams {
    std::vector<std::uint8_t> video_header;
    int sound_rate_hz = 0;  ///< 0 where there is no sound.
    int sound_channels = 0;
  };

  [[nodiscard]] Streams negotiated() const;
  void begin(const Streams& streams);
  void add_video(const std::vector<std::uint8_t>& header);
  void add_sound(int rate_hz, int channels);
  void copy_packets(AVFormatContext& old);
  void take(GstAppSink* sink);
  void write(int index, std::span<std::uint8_t> bytes, int (*send)(AVFormatContext*, AVPacket*));

  std::string path_;
  GstElement* video_sink_;
  GstElement* sound_sink_;
  gst::CapsRef pictures_;
  Tags tags_;
  std::mutex mutex_;
  std::unique_ptr<AVFormatContext, void (*)(AVFormatContext*)> file_;
  bool is_open_ = false;
  std::array<std::int64_t, 2> written_{};  ///< Frames, and samples of sound.
  std::size_t sound_bytes_kept_ = 0;       ///< Still to be passed over.
};

}  // namespace cvbs::app

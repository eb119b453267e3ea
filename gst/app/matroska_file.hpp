// Writes FFV1 and PCM with libavformat. GStreamer 1.22's own muxer leaves out the field order, and writes a file that
// MediaConch refuses.
#pragma once

#include <map>
#include <mutex>

#include "app/pipeline.hpp"

struct AVFormatContext;

namespace cvbs::app {

using Tags = std::map<std::string, std::string>;

class MatroskaFile {
 public:
  /// Takes what reaches the pipeline's appsinks "coded" and, if it has one, "pcm". A failure is an error on its bus.
  /// `pictures` are the caps before the encoder. The pipeline must stop before this is destroyed.
  MatroskaFile(std::string path, const Pipeline& pipeline, const GstCaps* pictures, Tags tags);

  /// Once the pipeline has ended. Throws FileError.
  void finish();

 private:
  void begin();
  void add_video();
  void add_sound();
  void write(GstAppSink* sink);

  std::string path_;
  GstElement* video_sink_;
  GstElement* sound_sink_;
  gst::CapsRef pictures_;
  Tags tags_;
  std::mutex mutex_;
  std::unique_ptr<AVFormatContext, void (*)(AVFormatContext*)> file_;
  bool is_open_ = false;
  std::array<std::int64_t, 2> written_{};  ///< Frames, and samples of sound.
};

}  // namespace cvbs::app

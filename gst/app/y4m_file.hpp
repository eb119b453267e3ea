// YUV4MPEG2 in 10-bit 4:2:2, which GStreamer's own encoder cannot write.
#pragma once

#include <optional>

#include "app/safe_output.hpp"
#include "app/video_file.hpp"
#include "support/video_io.hpp"

namespace cvbs::app {

class Y4mFile : public VideoFile {
 public:
  /// With no output, it goes to standard output.
  Y4mFile(std::optional<SafeOutput> output, const GstCaps* caps);

  void write(GstBuffer* frame, double start_ns, double end_ns) override;
  std::string finish(bool complete) override;

 private:
  void send(std::string_view bytes);

  std::optional<GrowingOutput> file_;
  gst::VideoAccess video_;
};

}  // namespace cvbs::app

#pragma once

#include "app/pipeline.hpp"
#include "app/safe_output.hpp"
#include "app/target.hpp"

namespace cvbs::app {

struct Sound {
  std::string path;
  double offset_s = 0;
  double ppm = 0;
};

/// One output file. It takes frames with the capture's times, and stamps them at the nominal rate.
class Recorder {
 public:
  Recorder(Target target, const std::string& path, GstCaps* caps, const std::optional<Sound>& sound,
           const Protection& protection);

  [[nodiscard]] bool takes(const GstCaps* caps) const { return gst_caps_is_equal(caps, caps_.get()) != FALSE; }
  [[nodiscard]] bool has_failed() const { return failed_; }
  void write(GstBuffer* frame, double start_ns, double end_ns);
  /// An incomplete file is closed properly, but keeps its ".part". Returns the name that it has.
  std::string finish(bool complete);

 private:
  gst::CapsRef caps_;
  Fraction frame_rate_;
  bool with_sound_;
  SafeOutput output_;
  Pipeline pipeline_;
  guint64 frames_ = 0;
  bool failed_ = false;
};

/// A picture that is black, or a frame with no signal, which cvbsfilesink writes as black burst.
gst::BufferRef black_frame(const GstCaps* caps);

}  // namespace cvbs::app

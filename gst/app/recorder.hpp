#pragma once

#include "app/matroska_file.hpp"
#include "app/safe_output.hpp"
#include "app/sound.hpp"
#include "app/target.hpp"

namespace cvbs::app {

/// What all the files of one decode have in common.
struct Recording {
  Target target;
  std::optional<Sound> sound;
  Tags tags;
  std::optional<bool> given_wide;
};

/// One output file. It takes frames with the capture's times, and stamps them at the nominal rate.
class Recorder {
 public:
  Recorder(const Recording& recording, SafeOutput output, GstCaps* caps);

  [[nodiscard]] bool has_failed() const { return failed_; }
  void write(GstBuffer* frame, double start_ns, double end_ns);
  /// An incomplete file is closed properly, but keeps its ".part". Returns the name that it has.
  std::string finish(bool complete);

 private:
  void describe(const Recording& recording);
  void feed_sound(const Sound& sound, Target target);

  gst::CapsRef caps_;
  Fraction frame_rate_;
  bool with_sound_;
  SafeOutput output_;
  std::optional<MatroskaFile> matroska_;
  Pipeline pipeline_;
  guint64 frames_ = 0;
  bool failed_ = false;
};

/// A picture that is black, or a frame with no signal, which cvbsfilesink writes as black burst.
gst::BufferRef black_frame(const GstCaps* caps);

}  // namespace cvbs::app

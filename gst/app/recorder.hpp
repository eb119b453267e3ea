#pragma once

#include "app/access_copy.hpp"
#include "app/deinterlacer.hpp"
#include "app/matroska_file.hpp"
#include "app/safe_output.hpp"
#include "app/sound.hpp"
#include "app/target.hpp"
#include "app/video_file.hpp"

namespace cvbs::app {

/// What all the files of one output have in common.
struct OutputRecipe {
  Target target;
  std::optional<Sound> sound;
  Tags tags;
  std::optional<bool> given_wide;
  std::optional<AccessCopy> access;
};

/// A file that GStreamer encodes.
class Recorder : public VideoFile {
 public:
  /// A Matroska part that has frames in it already is carried on from.
  Recorder(const OutputRecipe& recording, SafeOutput output, GstCaps* caps);

  void write(GstBuffer* frame, double start_ns, double end_ns) override;
  void write_sound(GstSample* sound) override;
  std::string finish(bool complete) override;
  [[nodiscard]] std::int64_t kept_frames() const override { return kept_frames_; }

 private:
  void describe(const OutputRecipe& recording);
  void put_index_first();
  void feed_sound(const OutputRecipe& recording);

  gst::CapsRef caps_;
  Fraction frame_rate_;
  bool with_sound_;
  bool with_own_sound_;
  SafeOutput output_;
  std::optional<MatroskaFile> matroska_;
  std::optional<Deinterlacer> deinterlacer_;
  Pipeline pipeline_;
  std::int64_t frames_ = 0;
  std::int64_t kept_frames_ = 0;
};

}  // namespace cvbs::app

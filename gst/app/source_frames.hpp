// Brings what is known of each frame of samples to the picture that was made from it.
#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <optional>

#include "support/refs.hpp"

namespace cvbs::app {

/// A message's numbers and flags, by name.
using Values = std::map<std::string, double>;
Values values_in(const GstStructure& message);

struct SourceFrame {
  double start_ns = 0;
  double end_ns = 0;
  bool has_signal = false;
  bool is_progressive = false;
  int dropouts = 0;
  int lines_without_sync = 0;  ///< Among the picture's.
  Values levels;               ///< cvbsmonitor's, where it is in use.
  gst::SampleRef samples;      ///< Where they were asked for.
};

class SourceFrames {
 public:
  /// Watches the frames that leave an element, which must stop before this is destroyed.
  void watch(GstElement* element, bool keeps_samples);
  void take(const GstStructure& message);

  // Each is asked in order of time, and forgets what came before.

  /// Nothing where no frame starts then, as for the picture of a second field.
  std::optional<SourceFrame> frame_at(double start_ns);
  /// What chromasampler said of a picture.
  Values changes_at(double start_ns) { return values_at(changes_, start_ns); }

 private:
  using Timed = std::deque<std::pair<double, Values>>;
  static Values values_at(Timed& all, double start_ns);
  void add(GstPad* pad, GstBuffer* buffer);

  bool keeps_samples_ = false;
  std::mutex mutex_;
  std::deque<SourceFrame> frames_;
  Timed levels_, changes_;
};

}  // namespace cvbs::app

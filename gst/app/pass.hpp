// One pass over a capture, with its measurements and its progress line.
#pragma once

#include <chrono>

#include "app/capture.hpp"
#include "app/findings.hpp"
#include "app/safe_output.hpp"

namespace cvbs::app {

std::vector<Option> pass_options();

/// For a pass with these outputs besides its own. Throws UsageError where two have one name.
Protection protection_for(const Arguments& arguments, const Capture& capture, std::vector<std::string> outputs);

class Pass {
 public:
  struct Frame {
    gst::SampleRef sample;
    double start_ns;
    double end_ns;
    bool is_lead_in = false;  ///< It is black, and stands for noise before the picture.

    [[nodiscard]] GstBuffer* buffer() const { return gst_sample_get_buffer(sample.get()); }
    [[nodiscard]] GstCaps* caps() const { return gst_sample_get_caps(sample.get()); }
  };

  /// `tail` is what follows the framed samples, and ends in " ! " unless it is empty.
  Pass(const Arguments& arguments, const Capture& capture, const Protection& protection, const std::string& tail,
       bool measures);

  /// Nothing at the end of the capture, or on an interrupt. Reading starts a little before the range.
  std::optional<Frame> next();
  /// Whether a frame that starts then is before (-1), in (0) or after (1) the range of --start and --frames.
  [[nodiscard]] int against_range(double start_ns) const;
  [[nodiscard]] double read_from_ns() const { return read_from_ns_; }
  /// Of the first frame, which must have been read.
  [[nodiscard]] const Scan& scan() const {
    return standard_for(findings_.layout.value_or(Layout{.standard = StandardId::ntsc}).standard).scan;
  }
  [[nodiscard]] double frame_ns() const { return frame_ns_; }

  /// Stops reading, clears the progress line, and writes the JSON and the report where they were asked for.
  void finish();
  void warn(const std::string& text) { pipeline_.warn(capture_.path(), text); }
  void print_upsets(std::FILE* to) const;

  [[nodiscard]] const Findings& findings() const { return findings_; }
  [[nodiscard]] double elapsed_s() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  }

 private:
  void keep_frames();
  void seek_to_start();
  void show_progress();

  const Arguments& arguments_;
  const Capture& capture_;
  std::optional<GrowingOutput> report_;
  std::int64_t start_frame_;
  std::optional<std::int64_t> frame_count_;
  Findings findings_;
  Pipeline pipeline_;
  double frame_ns_ = 0;
  double read_from_ns_ = 0;
  double position_s_ = 0;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  double shown_at_s_ = 0;
};

}  // namespace cvbs::app

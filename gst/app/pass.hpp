// One pass over a capture, with its measurements and its progress line.
#pragma once

#include <chrono>

#include "app/capture.hpp"
#include "app/carrier_sound.hpp"
#include "app/findings.hpp"
#include "app/frame_log.hpp"
#include "app/range.hpp"

namespace cvbs::app {

std::vector<Option> pass_options();

/// For a pass with these outputs besides its own. Throws UsageError where two have one name.
Protection protection_for(const Arguments& arguments, std::vector<std::string> inputs,
                          std::vector<std::string> outputs);

class Pass {
 public:
  struct Frame {
    gst::SampleRef sample;
    double start_ns;
    double end_ns;
    bool is_lead_in = false;            ///< It is black, and stands for noise before the picture.
    std::optional<SourceFrame> source;  ///< Nothing for the picture of a second field.
    std::vector<gst::SampleRef>
        sound;  ///< From the capture's own carrier, since the last frame. It runs a little ahead.

    [[nodiscard]] GstBuffer* buffer() const { return gst_sample_get_buffer(sample.get()); }
    [[nodiscard]] GstCaps* caps() const { return gst_sample_get_caps(sample.get()); }
  };

  struct Plan {
    std::string tail;  ///< What follows the framed samples. It ends in " ! " unless it is empty.
    bool measures = false;
    bool gives_lead_in = true;
    bool gives_sound = false;
  };

  Pass(const Arguments& arguments, const Capture& capture, const Protection& protection, const Plan& plan);

  /// The frames of the range in turn; nothing at its end, or on an interrupt.
  std::optional<Frame> next();
  /// Of the first frame, which must have been read.
  [[nodiscard]] const Scan& scan() const { return standard_for(findings_.identity.value_or(Identity{}).standard).scan; }
  /// Where the last frame that was given ends.
  [[nodiscard]] double given_until_s() const { return given_until_s_; }

  /// Stops reading, clears the progress line, and completes the findings and the log.
  void finish(bool is_complete);
  void warn(const std::string& text) { pipeline_.warn(capture_.path(), text); }

  [[nodiscard]] const Findings& findings() const { return findings_; }
  [[nodiscard]] Findings take_findings() { return std::move(findings_); }
  [[nodiscard]] double elapsed_s() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  }

 private:
  /// The frames that stand for noise before `first`.
  struct LeadIn {
    Frame first;
    std::int64_t left;
    double picture_ns;
    gst::SampleRef picture, samples;
  };

  std::optional<Frame> pull();
  void begin_lead_in(Frame first);
  std::optional<Frame> next_of_any_time();
  void seek_to_start();
  void show_progress();

  const Capture& capture_;
  Plan plan_;
  Range range_;
  std::optional<FrameLog> log_;
  Findings findings_;
  SourceFrames sources_;
  CarrierSound sound_;
  Pipeline pipeline_;
  std::optional<LeadIn> lead_in_;
  bool has_begun_ = false;
  double frame_ns_ = 0;
  double read_from_ns_ = 0;
  double position_s_ = 0;
  double given_until_s_ = 0;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  double shown_at_s_ = 0;
};

}  // namespace cvbs::app

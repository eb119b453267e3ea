// FFmpeg's bwdif, within a pipeline. GStreamer 1.22's own deinterlacer repeats fields and misplaces their times.
#pragma once

#include <gst/video/video.h>

#include <optional>

#include "support/refs.hpp"

struct AVFilterContext;
struct AVFilterGraph;

namespace cvbs::app {

class Deinterlacer {
 public:
  /// Replaces each Y42B frame that leaves this element with a picture for each of its fields, timed by counting. The
  /// element's caps must already say so. It must stop before this is destroyed.
  explicit Deinterlacer(GstElement* element);

 private:
  GstPadProbeReturn handle(GstPad* pad, GstPadProbeInfo& info);
  void begin(GstPad* pad);
  void take(GstBuffer* buffer);
  GstFlowReturn send_ready(GstPad* pad);

  std::unique_ptr<AVFilterGraph, void (*)(AVFilterGraph*)> graph_;
  AVFilterContext* inlet_ = nullptr;
  AVFilterContext* outlet_ = nullptr;
  GstVideoInfo video_{};
  std::int64_t frames_ = 0;
  std::uint64_t pictures_ = 0;
};

}  // namespace cvbs::app

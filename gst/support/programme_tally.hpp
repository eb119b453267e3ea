#pragma once

#include "cvbs/data/caption_bytes.hpp"
#include "cvbs/data/subtitles.hpp"
#include "support/frame_readings.hpp"

namespace cvbs::gst {

/// All that the metas of a run of frames add up to.
struct ProgrammeTally {
  Programme programme;
  Alterations alterations;
  Subtitles subtitles;
  CaptionBytes caption_bytes;
  const Scan* scan = nullptr;  ///< Of the first frame.

  /// For a frame of samples, or the first picture of one.
  void add_frame(GstBuffer* buffer, const SourceFrame& frame);
  /// For every picture.
  void add_picture(GstBuffer* picture) { alterations.add_picture(reading_on(picture, "chromasampler")); }
  /// Ends the subtitles that are still showing.
  void finish() { subtitles.cut(HUGE_VAL, programme.length_s()); }
};

}  // namespace cvbs::gst

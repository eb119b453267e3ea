// Digital pictures from one format to another, through the library's VideoSampler.
#pragma once

#include "cvbs/picture/video_sampler.hpp"
#include "support/video_io.hpp"

namespace cvbs::gst {

class PictureConverter {
 public:
  /// Throws SettingsError where whole lines that begin `line_start_clocks` after 0H do not hold the picture.
  PictureConverter(const GstCaps* input, const GstCaps* output, int line_start_clocks);

  /// Fills `output`, and gives it the input's times, flags and metas.
  BufferRef convert(GstBuffer* input, BufferRef output);

 private:
  VideoAccess input_;
  VideoAccess output_;
  VideoSampler sampler_;
};

}  // namespace cvbs::gst

#pragma once

#include <optional>

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/picture/picture_io.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// The scan that video of this size belongs to: active or whole lines of any scan, or 1920-wide video.
const Scan* scan_of_video(int width, int height);

/// Takes digital video to the active line and to another chroma sampling, by positions counted from 0H.
class VideoSampler {
 public:
  /// Whole lines begin `line_start_clocks` after 0H. Throws SettingsError where they then miss part of the picture.
  VideoSampler(const PictureFormat& in, const PictureFormat& out, int line_start_clocks);

  void convert(const Planes& in, const Planes& out);

 private:
  /// One plane's way from input to output samples. With no filter, samples are copied.
  struct Path {
    Positions positions;
    std::optional<Interpolator> filter;
    Row in;
    Row out;
  };
  static Path path(Positions positions, int in_width, int out_width);

  PictureFormat in_;
  PictureFormat out_;
  int first_row_;
  Path luma_;
  Path chroma_;
  PictureWriter writer_;
};

}  // namespace cvbs

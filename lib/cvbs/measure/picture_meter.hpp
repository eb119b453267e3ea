#pragma once

#include <optional>

#include "cvbs/dsp/frame_view.hpp"

namespace cvbs {

/// Levels have black at 0 and white at 1.
struct PictureReadings {
  double sync_missing = 0;      ///< The part of the lines.
  std::optional<double> burst;  ///< A part of nominal; nothing where the signal has no subcarrier.
  double luma_mean = 0;
  double luma_lowest = 0;  ///< These three are what one line in fifty passes, so that noise and dropouts do not count.
  double luma_highest = 0;
  std::optional<double> chroma_highest;  ///< Nothing where the subcarrier's amplitude does not show it.
  double illegal = 0;                    ///< The part of the picture.
  double brightest_block = 0;            ///< Blocks are about 2 µs wide and 8 lines high.
  std::optional<double> motion;          ///< The largest change in any block since the last frame.
  int dropouts = 0;
};

/// A frame's damaged spans, but for those that a tape's head switch may have made.
int count_dropouts(const LineMetadata& frame, const Standard& standard);

class PictureMeter {
 public:
  explicit PictureMeter(const StreamFormat& format);
  PictureReadings measure(const FrameView& frame);

 private:
  StreamFormat format_;
  LineSpan span_;
  std::vector<float> last_blocks_;
};

}  // namespace cvbs

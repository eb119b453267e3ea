#pragma once

#include "cvbs/colour/colour_system.hpp"

namespace cvbs {

/// Moves a frame's chroma and burst to other subcarrier phases, leaving luma and the picture's place alone. Data
/// and test lines keep all but their burst.
class Remodulator {
 public:
  explicit Remodulator(const StreamFormat& format);

  /// `wanted` is the frame's own metadata with other phases, slopes and V switches. A frame that already has them comes
  /// back untouched.
  Block apply(const FrameView& frame, LineMetadata wanted);

  /// To the standard's phases for the frame's place, from 0, in the colour sequence. The samples stay on their axes
  /// if `phase_degrees` is a multiple of 90.
  Block to_standard(const FrameView& frame, std::int64_t colour_frame, double phase_degrees = 0);

 private:
  StreamFormat format_;
  std::unique_ptr<LineRemodulator> lines_;
};

/// The place, from 0, of a frame that is at the standard's phases throughout.
std::optional<int> colour_frame_of(const LineMetadata& frame, const StreamFormat& format);

/// By how much a frame's subcarrier leads what ColourSystem::set_standard_carrier() would give it. Under burst lock
/// this is a multiple of 90°, which is not 0 where SC-H has carried 0H past a sample.
double degrees_off_standard(const LineMetadata& frame, const StreamFormat& format, std::int64_t colour_frame);

}  // namespace cvbs

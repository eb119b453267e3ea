// Tells the same frame of a programme in two playbacks.
#pragma once

#include <optional>
#include <vector>

#include "cvbs/dsp/frame_view.hpp"

namespace cvbs {

/// A frame's luma in a few hundred cells, less their mean. A line that is marked as damaged repeats the last.
class Thumbnail {
 public:
  /// Of no picture. It matches nothing.
  Thumbnail() = default;
  Thumbnail(const Block& frame, const StreamFormat& format);

  /// |a − b|² / (|a|² + |b|²), with a floor under the divisor: 0 for the same picture, and about 1 for another.
  [[nodiscard]] double distance(const Thumbnail& other) const;
  /// A flat picture is like any other flat one, so it says nothing of where it is.
  [[nodiscard]] bool has_detail() const;

  /// Decks differ by a little gain and a microsecond of delay.
  static constexpr double same_picture = 0.04;

 private:
  std::vector<float> cells_;
  double power_ = 0;
  int lines_ = 0;
};

/// How badly an annotated frame is torn: its lines that have no lock, or all of them where vertical sync has jumped.
int torn_lines(const Block& frame);

/// A frame's place in its playback.
struct FrameMark {
  Thumbnail picture;
  double time_ns = 0;
  std::optional<std::int64_t> number;  ///< From its timecode, or a disc's picture number.
  int torn_lines = 0;
};

}  // namespace cvbs

#pragma once

#include "cvbs/data/disc_place.hpp"

namespace cvbs {

/// Finds where a capture card has lost samples, from the frames that a tape's timecode or a disc's numbers skip.
class LostFrameFinder {
 public:
  /// A longer jump is an edit, or a search. A card's buffer holds two or three seconds.
  static constexpr double longest_loss_s = 10;

  struct Loss {
    std::int64_t frames = 0;
    double ns = 0;  ///< It is no whole number of frames where the one before was torn.
  };

  explicit LostFrameFinder(const Scan& scan) : scan_(scan), period_ns_(scan.frame_ns()) {}

  /// For each frame in turn. Returns what was lost since the last one that had a number.
  Loss add(double start_ns, double end_ns, const std::optional<Timecode>& timecode, const DiscPlace& disc);

 private:
  [[nodiscard]] double frames_since_last(const std::optional<Timecode>& timecode, const DiscPlace& disc) const;

  const Scan& scan_;
  double period_ns_;
  double last_length_ns_ = 0;
  double last_ns_ = 0;
  std::optional<Timecode> last_timecode_;
  std::optional<int> last_picture_;
  /// On a disc of a film, 3:2 pull-down gives five frames to four numbers.
  double steady_frames_ = 0;
  double steady_numbers_ = 0;
};

}  // namespace cvbs

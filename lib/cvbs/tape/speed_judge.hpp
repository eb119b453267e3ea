#pragma once

#include "cvbs/dsp/averages.hpp"
#include "cvbs/sync/sync_tracker.hpp"
#include "cvbs/tape/sub_de_emphasis.hpp"

namespace cvbs {

/// Tells the speed at which a tape was recorded. Each has an emphasis of its own, and only the right one leaves the
/// porch flat after the rising edge of sync. The slow ones also put one head's carrier above the other's.
class SpeedJudge {
 public:
  /// `speed` is what is believed so far, or automatic.
  SpeedJudge(const TapeFormat& tape, const StreamFormat& format, TapeSpeed speed);

  /// `luma` still has its level-dependent emphasis.
  void add(const SyncLine& line, const SampleWindow& luma);
  /// At the start of each track, with its blanking as it would be at the right speed.
  void judge(double blanking_hz);

  [[nodiscard]] TapeSpeed speed() const { return speed_; }

 private:
  [[nodiscard]] double edge_misfit(SubDeEmphasis& player) const;

  const TapeFormat& tape_;
  StreamFormat format_;
  FilterReach reach_;
  std::vector<SubDeEmphasis> players_;  ///< One for each speed.
  Row pulse_;                           ///< The sum of this track's.
  int pulses_ = 0;
  std::optional<double> last_blanking_hz_;
  RunningMean<> interleave_{3};  ///< In line rates.
  TapeSpeed speed_;
  bool is_provisional_;
  int doubts_ = 0;  ///< Tracks in a row that spoke for another.
};

}  // namespace cvbs

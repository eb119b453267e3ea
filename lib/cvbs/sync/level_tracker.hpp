#pragma once

#include "cvbs/sync/porch_survey.hpp"

namespace cvbs {

/// Follows the blanking level, the height of sync, the noise, and what kind of porch the source has.
class SyncLevelTracker {
 public:
  explicit SyncLevelTracker(const StreamFormat& format);

  /// From the levels of a train that a search has found, which takes every porch for blanking.
  void restart(const SyncLevels& train);
  /// For a line's pulse and the last line's.
  void follow(const Pulse& pulse, const Pulse& previous, const PulseMeter& meter);
  /// For every line while there is lock, with a pulse or without.
  void survey(const SampleWindow& window, const PulseMeter& meter, double zero_h, double period, PulseKind kind);

  [[nodiscard]] const SyncLevels& levels() const { return levels_; }

 private:
  void set_height(double height);

  bool has_porch_survey_;
  SyncLevels levels_;
  LevelEstimator height_{256};  ///< About a field, so that noise leaves no bands in the gain.
  RunningMean<> noise_{128};    ///< Good to 5%.
  LineProfiler profiler_;
  PorchSurvey survey_;
  int survey_stride_lines_ = 1;
  int lines_since_profile_ = 0;
};

}  // namespace cvbs

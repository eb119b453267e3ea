#pragma once

#include "cvbs/sync/flywheel.hpp"
#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {

/// Finds each line's pulse near where the flywheel expects it, and tells a real change from a dropout's doing.
class PulseFinder {
 public:
  struct Found {
    Pulse pulse;
    bool outlier = false;   ///< The lines around it do not bear it out.
    bool is_plain = false;  ///< As in SyncMark.
  };

  explicit PulseFinder(const StreamFormat& format);

  /// For the flywheel's next line. The window must reach through the pulse after it.
  Found next(const SampleWindow& window, const Flywheel& flywheel, const SyncLevels& levels);
  /// See PulseSearch::find_train().
  std::optional<PulseTrain> find_train(const SampleWindow& window, double first) {
    return search_.find_train(window, meter_, first);
  }
  bool may_have_train(const SampleWindow& window, double first) {
    return search_.may_have_train(window, meter_, first);
  }
  /// What comes next may be another source.
  void restart() { width_.restart(); }

  [[nodiscard]] const PulseMeter& meter() const { return meter_; }

 private:
  /// What every step needs to know of the line in hand.
  struct Context {
    const SampleWindow& window;
    const Flywheel& flywheel;
    const SyncLevels& levels;
    double stretch;
    Tolerance timing;  ///< Of an edge against the flywheel.
  };

  Found find(const Context& line);
  Pulse locate(const Context& line);
  void time_from_trailing_edge(const Context& line, Pulse& pulse) const;
  [[nodiscard]] bool is_outlier(const Context& line, const Pulse& pulse) const;
  [[nodiscard]] bool is_misshapen(const Context& line, const Pulse& pulse) const;
  [[nodiscard]] std::optional<double> width_of(const Context& line, const Pulse& pulse) const;
  void learn(const Context& line, const Pulse& pulse);

  bool tri_level_;
  double samples_per_us_;
  PulseMeter meter_;
  PulseSearch search_;
  RunningMean<> innovation_size_{
      64};                    ///< In samples, leaving out jumps. It shows flutter, which the porch's noise does not.
  LevelEstimator width_{64};  ///< Of a line sync at nominal speed, in samples.
  int lines_since_width_ = 0;
  PulseKind last_kind_ = PulseKind::none;  ///< Of the last line's pulse, outlier or not.
  int lines_without_pulse_ = 0;
};

}  // namespace cvbs

#pragma once

#include "cvbs/colour/colour_tracker.hpp"

namespace cvbs {

enum class GainSource { automatic, sync, burst };

constexpr auto names_of(GainSource /*tag*/) {
  return std::to_array<Named<GainSource>>({
      {GainSource::automatic, "auto", "Sync, or burst where sync is found to be crushed"},
      {GainSource::sync, "sync", "The height of sync"},
      {GainSource::burst, "burst", "The burst's amplitude, or sync where there is no colour"},
  });
}

/// Finds the gain that puts white at 1. Sync and burst each say what it is. Where the burst is too strong for the sync,
/// either sync is crushed or chroma is boosted, and the two look alike. So that is decided once for each source, from
/// its first frame, and held: the gain never follows the scene.
class GainControl {
 public:
  explicit GainControl(const StreamFormat& format);

  void set_source(GainSource source) { source_ = source; }
  /// For a line that has a line sync.
  void follow(const SampleWindow& window, const PulseMeter& meter, const SyncLine& line, const ColourLine& colour);
  /// Decides on what has been seen so far, if that is still to do.
  void conclude();

  [[nodiscard]] double gain() const { return gain_; }
  /// Never automatic.
  [[nodiscard]] GainSource source_in_use() const;
  /// The burst's amplitude beside the sync's height, as a part of the standard's; only where they disagree.
  [[nodiscard]] std::optional<double> disagreement() const;
  /// The brightest level of the source's first frame, as a part of white; only where it is too high to be coded.
  [[nodiscard]] std::optional<double> overload() const;

 private:
  enum class State { surveying, settled };
  /// The gains that each witness asks for.
  struct Gains {
    double sync = 1;
    double burst = 0;  ///< 0 where there is no colour.

    [[nodiscard]] double ratio() const { return sync / burst; }
  };

  void begin_survey();
  void survey(const SampleWindow& window, const PulseMeter& meter, const SyncLine& line);
  [[nodiscard]] bool is_sync_crushed(double ratio) const;
  /// Returns false while the two have moved apart, and it is not yet clear whether that will last.
  bool watch();

  const Standard* standard_;
  LineProfiler profiler_;
  GainSource source_ = GainSource::automatic;
  State state_ = State::surveying;
  Gains now_;
  Gains settled_;          ///< As they were when they last had their settled ratio.
  double correction_ = 1;  ///< On sync's gain.
  double gain_ = 1;
  bool line_locked_ = false;
  bool progressive_ = false;
  int surveyed_lines_ = 0;
  RunningMean<> surveyed_ratio_{128};          ///< Steadier than the last line's, and soon past the start of a source.
  std::vector<double> peaks_, picture_peaks_;  ///< Of all the surveyed lines and of the picture's, at sync's gain.
  double picture_peak_ = 0;                    ///< At the gain that was chosen.
  ChangeDetector detector_;
};

}  // namespace cvbs

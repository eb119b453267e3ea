// Follows sync from line to line. It gives a record for every line of the stream, with or without a signal.
#pragma once

#include "cvbs/sync/field_counter.hpp"
#include "cvbs/sync/level_tracker.hpp"
#include "cvbs/sync/pulse_finder.hpp"

namespace cvbs {

enum class LockState {
  searching,   ///< The flywheel free-runs, and a train of pulses is looked for now and then.
  locked,      ///< Pulses are followed. A few may be missed.
  wrong_scan,  ///< They are followed, but their fields are another standard's, so the lines make no picture.
};

struct SyncLine {
  Pulse pulse;            ///< As measured; false where none was seen, or where it was an outlier.
  Pulse outlier;          ///< One that the lines around it do not bear out, as a dropout leaves it.
  double innovation = 0;  ///< Samples by which pulse.edge was later than predicted.
  double position = 0;    ///< The flywheel's 0H, in samples.
  double period = 0;      ///< The flywheel's line length, in samples.
  double edge_sigma = 0;  ///< The error of pulse.edge that noise explains, in samples.
  SyncLevels levels;
  bool jumped = false;    ///< Timing broke since the last line.
  bool is_plain = false;  ///< It was probed for vertical sync, here or by a clamp, and has none: see SyncMark.
  LockState state = LockState::searching;
  int number = 0;
  bool numbered = false;
  bool progressive = false;

  [[nodiscard]] const Pulse& seen() const { return pulse ? pulse : outlier; }
  [[nodiscard]] bool locked() const { return state == LockState::locked; }
};

class SyncTracker {
 public:
  /// A line's number is final once this many more have been read: from line 1 to the end of NTSC's vertical sync, and
  /// the detector's wait for its peak.
  static constexpr int numbering_lag = 10 + VerticalDetector::peak_half_lines / 2;
  /// How far past a line's 0H a live stream must reach before the line is given.
  static constexpr double latency_lines = 1.9;
  /// Lines with no pulse that lose lock. It outlasts the longest vertical sync that has no edges in it, which is 8
  /// lines, with some dropouts beside it.
  static constexpr int full_confidence = 16;
  /// A search reads this many lines, and one is made every `search_step_lines`.
  static constexpr double search_lines = PulseSearch::train_lines + 1;
  static constexpr int search_step_lines = PulseSearch::train_lines / 2;

  explicit SyncTracker(const StreamFormat& format);

  /// Reads the next line, if the window reaches far enough. A closed window gives lines without end.
  bool read_line(const SampleWindow& window);

  [[nodiscard]] std::int64_t count() const { return lines_.count(); }
  /// One of the last 31.
  [[nodiscard]] const SyncLine& line(std::int64_t index) const { return lines_[index]; }
  [[nodiscard]] const SyncLine& last() const { return lines_.back(); }

  [[nodiscard]] std::int64_t verticals() const { return verticals_; }
  [[nodiscard]] const FieldCounter& counter() const { return counter_; }
  [[nodiscard]] const PulseMeter& meter() const { return finder_.meter(); }
  [[nodiscard]] const Flywheel& flywheel() const { return flywheel_; }

 protected:
  [[nodiscard]] const StreamFormat& format() const { return format_; }
  [[nodiscard]] bool has_ever_locked() const { return ever_locked_; }
  std::optional<PulseTrain> find_train(const SampleWindow& window, double first) {
    return finder_.find_train(window, first);
  }
  /// Locks to a train. The next line is expected at `position`.
  void adopt(const PulseTrain& train, double position);
  /// Before the first line, takes over what a copy has learnt of the source by reading ahead.
  void learn_from(const SyncTracker& ahead, const PulseTrain& train);

 private:
  [[nodiscard]] bool search_is_due() const;
  bool relock(const SampleWindow& window);
  void follow(const SampleWindow& window, SyncLine& line);
  [[nodiscard]] bool is_low(const SampleWindow& window, const SyncLine& line, double part) const;
  [[nodiscard]] HalfLine start_of(const SampleWindow& window, const SyncLine& line) const;
  [[nodiscard]] HalfLine middle_of(const SampleWindow& window, const SyncLine& line, const SyncLine& next) const;
  void number_line(const SampleWindow& window);

  StreamFormat format_;
  double line_samples_;
  PulseFinder finder_;
  Flywheel flywheel_;
  SyncLevelTracker levels_;
  FieldCounter counter_;
  Ring<SyncLine, 32> lines_;

  int confidence_ = 0;  ///< Lines that may still be missed before lock is lost; 0 while searching.
  bool ever_locked_ = false;
  std::int64_t searched_at_line_ = 0;
  int failed_searches_ = 0;
  std::int64_t verticals_ = 0;
};

}  // namespace cvbs

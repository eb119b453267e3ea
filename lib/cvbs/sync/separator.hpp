// The one sync separator. It gives a record for every line of the stream, with or without a signal.
#pragma once

#include "cvbs/dsp/ring.hpp"
#include "cvbs/sync/field_counter.hpp"
#include "cvbs/sync/flywheel.hpp"
#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {

struct SyncLine {
  Pulse pulse;            ///< As measured; false where none was seen, or where it was a stray.
  Pulse stray;            ///< One that the lines around it do not bear out, as a dropout leaves it.
  double innovation = 0;  ///< Samples by which pulse.edge was later than predicted.
  double position = 0;    ///< The flywheel's 0H, in samples.
  double period = 0;      ///< The flywheel's line length, in samples.
  double edge_sigma = 0;  ///< The error of pulse.edge that noise explains, in samples.
  SyncLevels levels;
  bool jumped = false;  ///< Timing broke since the last line.
  bool locked = false;
  int number = 0;
  bool numbered = false;
  bool progressive = false;

  [[nodiscard]] const Pulse& seen() const { return pulse ? pulse : stray; }
};

class SyncSeparator {
 public:
  /// A line's number is final once this many more have been read.
  static constexpr int numbering_lag = 7;
  /// How far past a line's 0H a live stream must reach before the line is given.
  static constexpr double latency_lines = 1.9;

  explicit SyncSeparator(const StreamFormat& format);

  /// True once lines can be read. From a file, that waits for sync and for a look ahead of two fields.
  bool start(const SampleWindow& window) { return started_ || acquire(window); }
  /// Reads the next line, if the window reaches far enough. A closed window gives lines without end, unless it never
  /// held sync.
  bool advance(const SampleWindow& window) { return start(window) && read_line(window); }

  [[nodiscard]] std::int64_t count() const { return lines_.count(); }
  /// One of the last 31.
  [[nodiscard]] const SyncLine& line(std::int64_t index) const { return lines_[index]; }
  [[nodiscard]] const SyncLine& last() const { return lines_.back(); }

  /// No sample before this is read again, and no later line starts before it.
  [[nodiscard]] std::int64_t oldest_needed() const;
  [[nodiscard]] bool found_no_sync(const SampleWindow& window) const;
  [[nodiscard]] std::int64_t verticals() const { return verticals_; }
  [[nodiscard]] const FieldCounter& counter() const { return counter_; }
  [[nodiscard]] const PulseMeter& meter() const { return meter_; }
  [[nodiscard]] const Flywheel& flywheel() const { return flywheel_; }

 private:
  bool acquire(const SampleWindow& window);
  void look_ahead_for_vertical(const SampleWindow& window);
  bool relock(const SampleWindow& window);
  void adopt(const PulseTrain& train, double position);
  bool read_line(const SampleWindow& window);
  Pulse find_pulse(const SampleWindow& window);
  [[nodiscard]] bool reaches_tip(const Pulse& pulse) const;
  bool is_stray(const SampleWindow& window, const Pulse& pulse);
  bool is_misshapen(const SampleWindow& window, const Pulse& pulse, double error);
  void learn_levels(const Pulse& pulse);
  void number_line(const SampleWindow& window);
  [[nodiscard]] bool search_is_due() const;

  StreamFormat format_;
  double line_samples_;
  PulseMeter meter_;
  PulseSearch search_;
  Flywheel flywheel_;
  FieldCounter counter_;
  Ring<SyncLine, 32> lines_;

  SyncLevels levels_;
  SteadyLevel height_{256};
  RunningMean<> noise_{128};
  RunningMean<> innovation_{64};  ///< Its mean size, in samples, leaving out jumps.
  std::optional<double> width_;   ///< Of a sound line sync, as last measured.

  bool started_;
  bool ever_locked_ = false;
  int confidence_ = 0;  ///< Lines that may still be missed before lock is lost.
  std::int64_t searched_at_line_ = 0;
  double search_from_ = 0;
  std::optional<PulseTrain> first_train_;
  std::int64_t verticals_ = 0;
};

}  // namespace cvbs

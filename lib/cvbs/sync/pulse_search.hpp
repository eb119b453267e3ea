#pragma once

#include <optional>
#include <vector>

#include "cvbs/sync/pulse_meter.hpp"

namespace cvbs {

/// Line rates this far from nominal are looked for.
inline constexpr double line_rate_range = 0.065;

struct PulseTrain {
  double edge;    ///< Of one of its pulses, in samples.
  double period;  ///< In samples.
  SyncLevels levels;
};

/// Looks for sync where its place is not known. It works on means of a ninth of a pulse's width.
class PulseSearch {
 public:
  static constexpr int train_lines = 24;

  explicit PulseSearch(const StreamFormat& format);

  /// A regular train of line syncs, at any level, in the `train_lines` nominal lines from `first`.
  std::optional<PulseTrain> find_train(const SampleWindow& window, const PulseMeter& meter, double first);

  /// Whether the last few of those lines have two pulses a line apart. It costs a sixth of find_train().
  bool may_have_train(const SampleWindow& window, const PulseMeter& meter, double first);

  /// Of the pulses at known levels within `range` samples of `expected`, the nearest. One that is not a line sync
  /// might belong to the middle of a line, so it counts only within a quarter of a line.
  Pulse find_pulse(const SampleWindow& window, const PulseMeter& meter, double expected, double range,
                   const SyncLevels& levels, double stretch);

 private:
  void take_means(const SampleWindow& window, std::int64_t first, double length);
  void measure_dips(const SampleWindow& window, const PulseMeter& meter, std::int64_t first);

  double line_samples_;
  double pulse_samples_;
  double fall_to_zero_h_;  ///< In samples; 0 but for tri-level sync.
  std::size_t run_;
  std::vector<float> means_;
  std::vector<float> smooth_;
  std::vector<Pulse> pulses_;
  std::ptrdiff_t low_front_porches_ = 0;  ///< Among those.
  std::vector<double> values_;
};

}  // namespace cvbs

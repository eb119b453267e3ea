#pragma once

#include <complex>

#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {

/// Readings of one channel at the same place in each line of a train, whose rate and standard are not yet known. Gates
/// count a line as 64 µs. Each result is the median of the lines', which leaves out a vertical interval or a dropout.
class LineGates {
 public:
  /// It borrows the window.
  LineGates(const SampleWindow& window, const PulseTrain& train);

  [[nodiscard]] double level(Interval gate) const;
  /// Of the darkest sixteenth of the gate.
  [[nodiscard]] double lowest_level(Interval gate) const;
  /// The rms about each line's own level.
  [[nodiscard]] double scatter(Interval gate) const;
  /// Each line's peak and phase at about this frequency, against one clock that runs through them all.
  [[nodiscard]] std::vector<std::complex<double>> tones(Interval gate, double hz) const;
  static double median_size(std::span<const std::complex<double>> tones);

 private:
  static constexpr int lines = PulseSearch::train_lines - 3;

  [[nodiscard]] std::int64_t first_sample(int line, Interval gate) const;
  [[nodiscard]] std::span<const float> samples(int line, Interval gate) const;

  const SampleWindow& window_;
  double first_edge_;
  double period_;
  double samples_per_us_;
};

}  // namespace cvbs

#pragma once

#include "cvbs/sync/separator.hpp"

namespace cvbs {

/// amplitude × sin(phase), around `position`.
struct Burst {
  double position = 0;  ///< In samples.
  double amplitude = 0;
  double phase_cycles = 0;
};

/// Fits a sine to the back porch by least squares. At four samples a cycle this is the genlock patent's
/// atan((A − C) / (B − D)); here it works at any rate.
class BurstMeter {
 public:
  explicit BurstMeter(const StreamFormat& format);

  /// Follows the subcarrier when it is far enough off to cost amplitude.
  void tune(double cycles_per_sample);
  [[nodiscard]] Burst measure(const SampleWindow& window, const SyncLine& line) const;
  /// The error that noise leaves in the amplitude.
  [[nodiscard]] double sigma(const SyncLevels& levels) const { return levels.noise * sine_.noise_gain(); }

 private:
  int channel_;
  double centre_lines_;
  double length_;
  double edge_length_;
  double cycles_per_sample_ = 0;
  Gate sine_, cosine_;
};

}  // namespace cvbs

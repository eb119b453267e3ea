#pragma once

#include <complex>

#include "cvbs/sync/sync_tracker.hpp"

namespace cvbs {

/// amplitude × sin(phase), around `position`.
struct Burst {
  double position = 0;  ///< In samples.
  double amplitude = 0;
  double phase_cycles = 0;
};

/// How much further than nominal the subcarrier turns from a burst's first half to its second.
struct BurstTurn {
  std::complex<double> turn;  ///< Its size is the product of their amplitudes.
  double cycles_apart = 0;
  double power = 0;  ///< The mean of their squares.
};

/// Fits a sine to the back porch by least squares. At four samples a cycle this is the genlock patent's
/// atan((A − C) / (B − D)); here it works at any rate.
class BurstMeter {
 public:
  explicit BurstMeter(const StreamFormat& format);

  /// Follows the subcarrier when it is far enough off to cost amplitude.
  void tune(double cycles_per_sample);
  [[nodiscard]] Burst measure(const SampleWindow& window, const SyncLine& line) const;
  [[nodiscard]] BurstTurn measure_turn(const SampleWindow& window, const Burst& burst) const;
  /// The square of the amplitude that the same fit finds on the tip of sync, where no burst belongs.
  [[nodiscard]] double power_on_tip(const SampleWindow& window, const SyncLine& line) const;
  /// The error that noise leaves in the amplitude.
  [[nodiscard]] double sigma(const SyncLevels& levels) const { return levels.noise * whole_.sine.noise_gain(); }

 private:
  struct SineGates {
    Gate sine, cosine;
  };

  [[nodiscard]] SineGates gates_of(double length) const;
  /// Amplitude and phase; 0 where the samples are not finite.
  [[nodiscard]] std::complex<double> fit(const SineGates& gates, const SampleWindow& window, double position) const;

  int channel_;
  double nominal_cycles_per_sample_;
  double centre_lines_;
  double tip_lines_;
  double length_;
  double edge_length_;
  double cycles_per_sample_ = 0;
  SineGates whole_, half_;
};

}  // namespace cvbs

#pragma once

#include <span>

namespace cvbs {

/// Undoes a tape's FM sound's emphasis and its 2:1 compressor (SMPTE 32M §5.6 and §5.7). The recorder's peak detector
/// listens to its own output, so the same detector on what is played back gives the same gain.
class HiFiExpander {
 public:
  /// The amplitude that reference level is given. The greatest deviation is 19 dB above it.
  static constexpr double reference_level = 0.1;

  explicit HiFiExpander(double rate_hz);

  /// From deviation, where a 400 Hz tone at reference level has an amplitude of 1.
  void expand(std::span<float> sound);

 private:
  /// (1 + s × zero) / (1 + s × pole), by the bilinear transform.
  class Shelf {
   public:
    Shelf(double zero_s, double pole_s, double rate_hz);
    double filter(double in);

   private:
    double now_, before_, feedback_;
    double state_ = 0;
  };

  double expanded(double deviation);

  Shelf high_pass_, de_emphasis_, weighting_, un_shelf_;
  double attack_, recovery_;
  double peak_ = 0;
  double gain_ = 1;
};

}  // namespace cvbs

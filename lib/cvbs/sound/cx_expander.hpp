#pragma once

namespace cvbs {

/// The gain control of the CX expander (IEC 60857 appendix B), which doubles each decibel down to a knee at −14 dB.
/// Levels have the rated one, a sine of ±40 kHz, at 1.
class CxControl {
 public:
  explicit CxControl(double rate_hz) : sample_s_(1 / rate_hz) {}

  /// For each sample in turn. Both channels of stereo share one gain.
  double gain(double left, double right);

 private:
  double sample_s_;
  double left_bass_ = 0;
  double right_bass_ = 0;
  double fast_ = 0;
  double slow_ = 0;
  double age_s_ = 0;
};

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/complex_kernels.hpp"

namespace cvbs {

/// Takes the band around a quarter of the sample rate to complex samples at a quarter of the rate, and back:
/// x[n] = Re(z[n / 4] × jⁿ). It is flat to a twentieth of the rate on each side, and passes nothing of 0 Hz.
class QuarterBand {
 public:
  /// For `count` complex samples, in whole vectors.
  explicit QuarterBand(std::size_t count);

  /// Reads 4 × `count` samples, 16 before them and 48 after.
  void down(const float* samples, ComplexRow& band);
  /// Reads four samples beyond each end, and writes 4 × `count`.
  void up(const ComplexRow& band, float* samples);
  /// As down(), but for the band around 0 Hz.
  void decimate(const float* samples, Row& out);

 private:
  static constexpr int branch_taps = 8;
  using Branch = std::array<float, branch_taps>;

  void deal(const float* samples);
  /// Sets or adds one branch's part.
  void filter(int way, float gain, bool adds, Row& out);
  std::array<float*, 4> way_starts();

  std::array<Branch, 4> branches_{};  ///< Every fourth weight of the low-pass filter. Each sums to 1.
  std::array<Branch, 4> reversed_{};
  std::array<Row, 4> ways_;
  Row part_;
};

}  // namespace cvbs

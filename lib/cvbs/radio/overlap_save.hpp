#pragma once

#include <vector>

#include "cvbs/dsp/complex_kernels.hpp"

namespace cvbs {

/// A long complex FIR filter, by overlap-save fast convolution. Each lane of a vector transforms a segment of its own,
/// so no value ever changes lanes, and the spectrum is never put in order.
class OverlapSaveFilter {
 public:
  explicit OverlapSaveFilter(std::span<const std::complex<float>> weights);

  /// The outputs times the decimation must be at least so many.
  [[nodiscard]] std::size_t hop() const { return tables_.hop; }
  /// out[i] = offset + Σ weights[k] × the complex sample (decimation × i + k) of `iq`. It may read decimation − 1
  /// samples beyond those.
  void apply(const float* iq, int decimation, std::complex<float> offset, ComplexOut out);

  struct Tables {
    std::size_t hop = 0;                        ///< Good outputs of each segment.
    std::vector<std::complex<float>> twiddles;  ///< exp(−2πjk / N), where N is a power of 4.
    std::vector<std::complex<float>> response;  ///< With the base-4 digits of each index reversed.
  };

 private:
  Tables tables_;
  AlignedFloats segments_;
};

}  // namespace cvbs

// Short filters with a wanted frequency response.
#pragma once

#include <functional>
#include <vector>

#include "cvbs/dsp/complex_kernels.hpp"

namespace cvbs {

/// Gain and phase at so many cycles a sample, from −½ to ½. It should meet itself smoothly at those ends.
using Response = std::function<std::complex<double>(double)>;

/// Samples that a filter reads before and after the one that it makes.
struct FilterReach {
  int before;
  int after;
};

/// The response's impulse, cut off softly at its reach.
class ComplexFir {
 public:
  ComplexFir(FilterReach reach, const Response& response);

  void apply(ComplexIn in, ComplexOut out) const { convolve_complex(weights_, in - before_, out); }
  [[nodiscard]] std::span<const std::complex<float>> weights() const { return weights_; }

 private:
  int before_;
  std::vector<std::complex<float>> weights_;
};

class Fir {
 public:
  /// The same for a real signal. Its gain at 0 Hz is exact.
  Fir(FilterReach reach, const Response& response);
  /// A mean of 2 × `reach` + 1 samples, weighted by a raised cosine.
  static Fir mean(int reach);

  void apply(const float* in, std::span<float> out, float gain = 1, float offset = 0) const {
    convolve(weights_, in - before_, gain, offset, out);
  }
  void apply(ComplexIn in, ComplexOut out) const {
    apply(in.re, out.re);
    apply(in.im, {out.im, out.re.size()});
  }

 private:
  Fir(int before, std::vector<float> weights, double gain);

  int before_;
  std::vector<float> weights_;
};

}  // namespace cvbs

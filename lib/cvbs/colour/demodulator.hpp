#pragma once

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/dsp/steady_resampler.hpp"

namespace cvbs {

/// Chroma at about four samples a cycle to U and V, filtered for the spacing at which they are wanted.
class Demodulator {
 public:
  struct Colour {
    Carrier carrier;  ///< From the first sample of chroma.
    float u_gain;
    float v_gain;
  };

  /// For `count` values, `step` samples apart.
  Demodulator(double step, std::size_t count);

  /// The first value is taken at `first`, which lies at least reach() inside the span.
  void demodulate(std::span<const float> chroma, double first, const Colour& colour, Row& u, Row& v);
  [[nodiscard]] int reach() const { return filter_.reach(); }

 private:
  double step_;
  SteadyResampler filter_;
  Row pairs_;
};

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/row.hpp"

namespace cvbs {

/// Bridges the clicks in a discriminator's output. A carrier jumps in phase at each head switch, and at a dropout, and
/// that has far more above the audio band than noise has.
class ClickRemover {
 public:
  /// Samples that are needed at each end, and are not themselves mended.
  static constexpr std::size_t lead = 192;

  /// `blur` is the samples over which the band's filter spreads a click, on each side.
  ClickRemover(std::size_t samples, int blur);

  /// Returns the place of each that lay between the leads.
  std::vector<std::size_t> mend(Row& values);

 private:
  Fir smoother_ = Fir::mean(3);
  int blur_;
  Row roughness_;
};

}  // namespace cvbs

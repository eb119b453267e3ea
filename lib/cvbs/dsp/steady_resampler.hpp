#pragma once

#include "cvbs/dsp/banded_kernel.hpp"
#include "cvbs/dsp/interpolator.hpp"

namespace cvbs {

/// An Interpolator whose step never changes. Where the step is near one sample for each output or less, neighbouring
/// outputs read nearly the same samples, so their weights are laid side by side and a whole vector is made at once.
class SteadyResampler {
 public:
  /// It is fastest for about `usual_outputs` at a time.
  SteadyResampler(const Interpolator::Design& design, double step, std::size_t usual_outputs);

  [[nodiscard]] int reach() const { return interpolator_.reach(); }

  /// As Interpolator::resample(), but both spans must lie in Rows: they are overrun.
  void resample(std::span<const float> in, double first, std::span<float> out, Levels levels = {}) const;
  /// The same for two rows, which is the quick way at a step under a half.
  void resample(const RowPair& rows, double first) const;

 private:
  [[nodiscard]] PolyphaseJob job_for(const RowToResample& row, double first) const;

  Interpolator interpolator_;
  double step_;
  int lead_ = 0;  ///< Taps before the first lane's own, for later lanes that have fallen behind it.
  int band_ = 0;
  Repeat repeat_;
  AlignedFloats table_;
  bool spreads_ = false;  ///< The table is for spread().
};

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/integer_kernels.hpp"
#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/lazy_samples.hpp"

namespace cvbs {

/// An Interpolator that works on a stream's codes where its samples are lazy, which takes half the time. A clamp's
/// ramps are straight over the filter's length, so they are taken from the outputs instead. It is for a step that
/// changes little from call to call, as a time base's does: each step needs a table, and the last few are kept.
class CodeResampler {
 public:
  explicit CodeResampler(const Interpolator::Design& design);

  /// As Interpolator::resample().
  void resample(const SampleWindow& window, int channel, double first, double end, std::span<float> out,
                Levels levels = {});

 private:
  using Words = std::vector<std::int16_t, CacheLineAllocator<std::int16_t>>;

  struct Table {
    std::int64_t step_phases = 0;  ///< In the phases of `rows_`.
    double step = 0;
    int groups = 0;
    Words weights;
  };

  /// False where a ramp begins too near the end.
  bool resample(const LazySpan& in, Positions positions, std::span<float> out, Levels levels);
  void make_rows();
  const Table& table_for(double step);

  Interpolator::Design design_;
  Interpolator interpolator_;
  int row_outputs_ = outputs_in_row();
  Words rows_;     ///< The weights at more phases than a table has, so that laying them out adds next to no error.
  int unity_ = 0;  ///< What each row sums to.
  std::array<Table, 16> tables_;
  Words scratch_;
};

}  // namespace cvbs

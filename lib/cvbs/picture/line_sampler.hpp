#pragma once

#include "cvbs/picture/demodulator.hpp"
#include "cvbs/picture/frame_view.hpp"

namespace cvbs {

/// The interpolator for a change of spacing by `step` input samples. It filters where that is a reduction.
Interpolator interpolator_for_step(double step, int taps_per_output);

/// Samples a line at digital video's positions, counted from 0H. Chroma starts on the first active luma sample, as
/// it does when the patent's delayed H pulse resets the divider.
class LineSampler {
 public:
  LineSampler(const Standard& standard, int chroma_step);

  /// The samples that the others need.
  [[nodiscard]] LineSpan span() const { return span_; }

  // Each result is valid until the same method is called again.
  std::span<const float> luma(const float* samples, const LineRecord& record, Levels levels);
  std::span<const float> component(const float* samples, const LineRecord& record, float gain);
  std::array<std::span<const float>, 2> demodulate(const float* chroma, const LineRecord& record,
                                                   const Demodulator::Colour& colour);

 private:
  [[nodiscard]] Positions positions(const LineRecord& record, int clocks) const;

  LineSpan span_;
  double clock_samples_;
  int first_clock_;
  int chroma_step_;
  SteadyResampler luma_filter_;
  Interpolator component_filter_;
  Demodulator demodulator_;
  Row luma_, cb_, cr_;
};

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/interpolator.hpp"

namespace cvbs {

/// Where digital video's samples lie in a line, counted from 0H. Chroma starts on the first active luma sample, as it
/// does when the chromasampler patent's delayed H pulse resets the divider.
struct PixelGrid {
  PixelGrid(const Standard& standard, int chroma_clocks)
      // The spare samples are the reach of the longest filter, which is chroma's.
      : span(LineSpan::covering(standard, standard.scan.active(), chroma_clocks > 2 ? 28 : 14)),
        luma_step(standard.line_samples() / standard.scan.clocks_per_line),
        chroma_step(luma_step * chroma_clocks),
        luma_count(standard.scan.active_clocks),
        chroma_count(luma_count / chroma_clocks),
        first_after_zero_h(standard.scan.first_active_clock * luma_step) {}

  /// The place of a line's first pixel, in samples from the first of `span`.
  [[nodiscard]] double first(const LineRecord& record) const {
    return record.zero_h - static_cast<double>(floor_int(record.zero_h)) - span.offset + first_after_zero_h;
  }
  [[nodiscard]] std::span<const float> samples_from(const float* start) const {
    return {start, static_cast<std::size_t>(span.count)};
  }

  LineSpan span;     ///< The samples that the pixels need.
  double luma_step;  ///< In samples, as are the other steps and places.
  double chroma_step;
  int luma_count;
  int chroma_count;
  double first_after_zero_h;
};

/// The interpolator for a change of spacing by `step` input samples. It filters where that is a reduction.
inline Interpolator interpolator_for_step(double step, int taps_per_output) {
  const double reduction = std::max(step, 1.0);
  return Interpolator({.taps = static_cast<int>(taps_per_output * reduction),
                       .phase_bits = 7,
                       .cutoff = 0.5 / reduction,
                       .kaiser_beta = 5});
}

}  // namespace cvbs

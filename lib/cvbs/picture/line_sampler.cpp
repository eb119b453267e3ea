#include "cvbs/picture/line_sampler.hpp"

namespace cvbs {

Interpolator interpolator_for_step(double step, int taps_per_output) {
  const double reduction = std::max(step, 1.0);
  return Interpolator({.taps = static_cast<int>(taps_per_output * reduction),
                       .phase_bits = 7,
                       .cutoff = 0.5 / reduction,
                       .kaiser_beta = 5});
}

LineSampler::LineSampler(const Standard& standard, int chroma_step)
    : span_(LineSpan::covering(standard, standard.scan.active(), chroma_step > 2 ? 28 : 14)),
      clock_samples_(standard.line_samples() / standard.scan.clocks_per_line),
      first_clock_(standard.scan.first_active_clock),
      chroma_step_(chroma_step),
      // The sidebands above digital video's own limit are weak, so the luma filter is spent on a flat passband.
      luma_filter_({.taps = 12, .phase_bits = 7, .cutoff = std::min(0.5, 0.6 / clock_samples_), .kaiser_beta = 5.4},
                   clock_samples_, standard.scan.active_clocks),
      component_filter_(interpolator_for_step(clock_samples_ * chroma_step, 8)),
      demodulator_(clock_samples_ * chroma_step, standard.scan.active_clocks / chroma_step),
      luma_(standard.scan.active_clocks),
      cb_(standard.scan.active_clocks / chroma_step),
      cr_(cb_) {}

Positions LineSampler::positions(const LineRecord& record, int clocks) const {
  return {record.zero_h - static_cast<double>(floor_int(record.zero_h)) - span_.offset + first_clock_ * clock_samples_,
          clocks * clock_samples_};
}

std::span<const float> LineSampler::luma(const float* samples, const LineRecord& record, Levels levels) {
  luma_filter_.resample({samples, static_cast<std::size_t>(span_.count)}, positions(record, 1).first, luma_.span(),
                        levels);
  return luma_.span();
}

std::span<const float> LineSampler::component(const float* samples, const LineRecord& record, float gain) {
  component_filter_.resample({samples, static_cast<std::size_t>(span_.count)}, positions(record, chroma_step_),
                             cb_.span(), {gain, 0});
  return cb_.span();
}

std::array<std::span<const float>, 2> LineSampler::demodulate(const float* chroma, const LineRecord& record,
                                                              const Demodulator::Colour& colour) {
  demodulator_.demodulate({chroma, static_cast<std::size_t>(span_.count)}, positions(record, chroma_step_).first,
                          colour, cb_, cr_);
  return {cb_.span(), cr_.span()};
}

}  // namespace cvbs

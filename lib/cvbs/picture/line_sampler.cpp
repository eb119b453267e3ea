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
      luma_filter_({.taps = 12, .phase_bits = 7, .cutoff = std::min(0.5, 0.6 / clock_samples_), .kaiser_beta = 5.4}),
      component_filter_(interpolator_for_step(clock_samples_ * chroma_step, 8)),
      chroma_filter_(interpolator_for_step(clock_samples_ * chroma_step / 2, 6)),
      even_(span_.count / 2),
      odd_(span_.count / 2),
      luma_(standard.scan.active_clocks),
      cb_(standard.scan.active_clocks / chroma_step),
      cr_(cb_) {}

Positions LineSampler::positions(const LineNote& note, int clocks) const {
  return {note.zero_h - std::floor(note.zero_h) - span_.offset + first_clock_ * clock_samples_,
          clocks * clock_samples_};
}

std::span<const float> LineSampler::luma(const float* samples, const LineNote& note, Levels levels) {
  luma_filter_.resample({samples, static_cast<std::size_t>(span_.count)}, positions(note, 1), luma_.span(), levels);
  return luma_.span();
}

std::span<const float> LineSampler::component(const float* samples, const LineNote& note, float gain) {
  component_filter_.resample({samples, static_cast<std::size_t>(span_.count)}, positions(note, chroma_step_),
                             cb_.span(), {gain, 0});
  return cb_.span();
}

std::array<std::span<const float>, 2> LineSampler::demodulate(const float* chroma, const LineNote& note,
                                                              const Colour& colour) {
  split_quadrature(chroma, even_.span(), odd_.data());
  const Positions at = positions(note, chroma_step_);
  chroma_filter_.resample(even_.span(), {at.first / 2, at.step / 2}, cb_.span());
  chroma_filter_.resample(odd_.span(), {(at.first - 1) / 2, at.step / 2}, cr_.span());
  // What is left of the subcarrier once a quarter cycle a sample has been taken out.
  const double drift = colour.carrier.cycles_per_sample - 0.25;
  turn_to_uv({colour.carrier.phase_cycles + drift * at.first, drift * at.step}, colour.cb_gain, colour.cr_gain,
             cb_.span(), cr_.data());
  return {cb_.span(), cr_.span()};
}

}  // namespace cvbs

#include "cvbs/radio/carrier_demodulator.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

std::size_t whole_strides(double samples) { return ceil_int(samples / weighing_stride) * weighing_stride; }

}  // namespace

CarrierDemodulator::CarrierDemodulator(const Tuning& tuning, double selector_reach_s, double lead_s)
    : tuning_(tuning),
      count_(whole_strides(1e-3 * tuning.demodulated_rate_hz())),
      lead_(whole_strides(lead_s * tuning.demodulated_rate_hz() + 32)),
      selector_({tuning.rate_hz, tuning.channels, tuning.decimation(), selector_reach_s, count_ + 2 * lead_}),
      rf_(count_ + 2 * lead_) {}

void CarrierDemodulator::select(const float* first) {
  selector_.set_spike(tuning_.spike);
  selector_.select(first - lead_ * tuning_.decimation() * tuning_.channels, rf_);
}

void CarrierDemodulator::follow_spike(
    const float* first, const std::function<std::optional<std::complex<double>>(std::span<const float>)>& estimate) {
  constexpr int steps_between_estimates = 7;
  constexpr double memory = 8;         // Estimates, which is about 60 ms.
  constexpr double highest_crest = 8;  // Noise has about 4. Floats that are read out of step have far more.
  if (tuning_.channels != 2 || steps_++ % steps_between_estimates != 0) {
    return;
  }
  const std::span<const float> iq(first, 2 * step());
  const auto limit = static_cast<float>(highest_crest * std::sqrt(dot(iq, first) / static_cast<double>(iq.size())));
  if (all_within(iq, -limit, limit)) {
    tuning_.spike += (estimate(iq).value_or(tuning_.spike) - tuning_.spike) / memory;
  }
}

void CarrierDemodulator::mark_loss(std::int64_t first, std::int64_t end) {
  const auto in_video = [&](std::int64_t sample) {
    const auto in_step =
        std::clamp<std::int64_t>(sample - static_cast<std::int64_t>(lead_), 0, static_cast<std::int64_t>(count_));
    return static_cast<int>(in_step) * tuning_.interpolation();
  };
  if (in_video(end) > in_video(first)) {
    losses_.push_back({in_video(first), in_video(end) - in_video(first)});
  }
}

void CarrierDemodulator::interpolate(const float* in, std::span<float> out) const {
  upsampler_.resample({in - lead_, count_ + 2 * lead_}, {static_cast<double>(lead_), 1.0 / tuning_.interpolation()},
                      out);
}

}  // namespace cvbs

#include "cvbs/sound/sound_resampler.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/sound/sound_format.hpp"

namespace cvbs {

SoundResampler::SoundResampler(int channels, double in_rate_hz, int taps, double cutoff_hz)
    : interpolator_({.taps = taps, .phase_bits = 7, .cutoff = cutoff_hz / in_rate_hz, .kaiser_beta = 7}),
      step_(in_rate_hz / sound_rate_hz),
      position_(interpolator_.reach()),
      held_(channels, std::vector<float>(interpolator_.reach())) {}

void SoundResampler::close() {
  for (std::vector<float>& held : held_) {
    held.resize(held.size() + interpolator_.reach());
  }
}

std::span<float> SoundResampler::resample() {
  const double room = static_cast<double>(held_.front().size()) - interpolator_.reach() - position_;
  const std::size_t count = std::max<std::int64_t>(floor_int(room / step_), 0);
  const double next = position_ + step_ * static_cast<double>(count);
  const std::int64_t spent = floor_int(next) - interpolator_.reach();
  planar_.resize(count * held_.size());
  for (std::size_t channel = 0; channel < held_.size(); ++channel) {
    std::vector<float>& held = held_[channel];
    interpolator_.resample(held, {position_, step_}, std::span(planar_).subspan(channel * count, count));
    held.erase(held.begin(), held.begin() + spent);
  }
  position_ = next - static_cast<double>(spent);
  return planar_;
}

Block SoundResampler::block_of(std::span<const float> planar, double origin_ns) {
  WritableBlock sound(planar.size());
  interleave(planar, static_cast<int>(held_.size()), sound.samples);
  const auto time_ns = [&] { return origin_ns + 1e9 * static_cast<double>(sent_) / sound_rate_hz; };
  const double start_ns = time_ns();
  sent_ += std::ssize(planar) / std::ssize(held_);
  return sound.finish(start_ns, time_ns());
}

}  // namespace cvbs

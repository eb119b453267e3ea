#include "cvbs/playout/sound_reader.hpp"

#include <algorithm>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

/// Flat to 0.45 of the lower rate, with images 90 dB down. Rounding positions leaves an error 107 dB below a tone of
/// 1 kHz at 48 kHz.
Interpolator::Design design_for_sound(int in_rate_hz, int out_rate_hz) {
  const double reduction = std::max(1.0 * in_rate_hz / out_rate_hz, 1.0);
  return {.taps = static_cast<int>(64 * reduction),
          .phase_bits = 13 - std::ilogb(reduction),
          .cutoff = 0.5 / reduction,
          .kaiser_beta = 9};
}

}  // namespace

SoundReader::SoundReader(int channels, int in_rate_hz, int out_rate_hz)
    : channels_(channels),
      history_(in_rate_hz / 4),
      fade_(out_rate_hz / 250),
      interpolator_(design_for_sound(in_rate_hz, out_rate_hz)) {}

void SoundReader::append(std::span<const std::uint8_t> bytes) {
  const std::size_t count = bytes.size() / sizeof(float) / channels_ * channels_;
  held_.resize(held_.size() + count);
  std::copy_n(bytes.begin(), count * sizeof(float),
              reinterpret_cast<std::uint8_t*>(std::span(held_).last(count).data()));
  forget();
}

std::int64_t SoundReader::prepare(std::int64_t jump, double step, std::size_t count) {
  // Sound that is far behind is not kept, so the fade is then from silence.
  const double from = std::abs(jump) > history_ ? static_cast<double>(-history_) : next_;
  jumped_from_ = jump != 0 && has_begun_ ? std::optional(from) : std::nullopt;
  next_ += static_cast<double>(jump);
  step_ = step;
  const double last = std::max(next_ + step * static_cast<double>(count),
                               jumped_from_.value_or(-HUGE_VAL) + step * static_cast<double>(fade_));
  return ceil_int(last) + interpolator_.reach();
}

std::vector<float> SoundReader::resampled(int channel, double first, std::size_t count) const {
  const std::int64_t origin = floor_int(first) - interpolator_.reach();
  std::vector<float> in(ceil_int(step_ * static_cast<double>(count)) + std::int64_t{2} * interpolator_.reach() + 2);
  for (std::int64_t i = std::max(origin, held_from_); i < std::min(origin + std::ssize(in), end()); ++i) {
    in[i - origin] = held_[(i - held_from_) * channels_ + channel];
  }
  std::vector<float> out(count);
  if (step_ == 1 && first == std::floor(first)) {
    std::copy_n(&in[interpolator_.reach()], count, out.begin());
  } else {
    interpolator_.resample(in, {first - static_cast<double>(origin), step_}, out);
  }
  return out;
}

void SoundReader::read(std::span<float> out) {
  const std::size_t count = out.size() / channels_;
  for (int channel = 0; channel < channels_; ++channel) {
    std::vector<float> sound = resampled(channel, next_, count);
    const std::vector<float> old =
        resampled(channel, jumped_from_.value_or(0), jumped_from_ ? std::min(fade_, count) : 0);
    const auto length = static_cast<double>(old.size());
    for (std::size_t i = 0; i < count; ++i) {
      const double part = i < old.size() ? smooth_step(static_cast<double>(i) - length / 2, length) : 1;
      out[i * channels_ + channel] = part < 1 ? std::lerp(old[i], sound[i], static_cast<float>(part)) : sound[i];
    }
  }
  next_ += step_ * static_cast<double>(count);
  has_begun_ = true;
  forget();
}

void SoundReader::forget() {
  const std::int64_t count = std::clamp<std::int64_t>(floor_int(next_) - history_ - held_from_, 0, end() - held_from_);
  held_.erase(held_.begin(), held_.begin() + count * channels_);
  held_from_ += count;
}

void SoundReader::append_silence_until(std::int64_t sample) {
  // What has been passed already takes no memory.
  if (const std::int64_t passed = std::min(sample, floor_int(next_) - history_); passed > end()) {
    held_.clear();
    held_from_ = passed;
  }
  held_.resize(held_.size() + std::max<std::int64_t>(sample - end(), 0) * channels_);
}

}  // namespace cvbs

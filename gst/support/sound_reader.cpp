#include "support/sound_reader.hpp"

#include <algorithm>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs::gst {

SoundReader::SoundReader(int channels, int in_rate_hz, int out_rate_hz)
    : channels_(channels),
      history_(in_rate_hz / 4),
      fade_(in_rate_hz / 250),
      resampler_(nullptr, gst_audio_resampler_free) {
  GstStructure* options =
      gst_structure_new("options", GST_AUDIO_RESAMPLER_OPT_FILTER_MODE, GST_TYPE_AUDIO_RESAMPLER_FILTER_MODE,
                        GST_AUDIO_RESAMPLER_FILTER_MODE_INTERPOLATED, nullptr);
  gst_audio_resampler_options_set_quality(GST_AUDIO_RESAMPLER_METHOD_KAISER, 8, in_rate_hz, out_rate_hz, options);
  resampler_.reset(gst_audio_resampler_new(GST_AUDIO_RESAMPLER_METHOD_KAISER, GST_AUDIO_RESAMPLER_FLAG_VARIABLE_RATE,
                                           GST_AUDIO_FORMAT_F32, channels, in_rate_hz, out_rate_hz, options));
  gst_structure_free(options);
}

std::int64_t SoundReader::position() const {
  return next_ - (primed_ ? static_cast<std::int64_t>(gst_audio_resampler_get_max_latency(resampler_.get())) : 0);
}

void SoundReader::append(std::span<const std::uint8_t> bytes) {
  const std::size_t count = bytes.size() / sizeof(float) / channels_ * channels_;
  held_.resize(held_.size() + count);
  std::copy_n(bytes.begin(), count * sizeof(float),
              reinterpret_cast<std::uint8_t*>(std::span(held_).last(count).data()));
  forget();
}

std::int64_t SoundReader::prepare(std::int64_t jump, double step, std::size_t count) {
  constexpr int resolution = 1 << 20;
  jumped_from_ = jump != 0 && primed_ ? std::optional(next_) : std::nullopt;
  next_ += jump;
  gst_audio_resampler_update(resampler_.get(), static_cast<int>(round_int(step * resolution)), resolution, nullptr);
  wanted_ = gst_audio_resampler_get_in_frames(resampler_.get(), count) +
            (primed_ ? 0 : gst_audio_resampler_get_max_latency(resampler_.get()));
  // Sound that is far behind is not kept, so the fade is then from silence.
  jumped_from_ = jumped_from_ && std::abs(jump) > history_ ? std::optional(-history_) : jumped_from_;
  return std::max(next_ + static_cast<std::int64_t>(wanted_),
                  jumped_from_.value_or(-history_) + static_cast<std::int64_t>(fade_));
}

std::vector<float> SoundReader::copy_of(std::int64_t first, std::size_t count) const {
  std::vector<float> samples(count * channels_);
  const std::int64_t from = std::max(first, held_from_);
  const std::int64_t to = std::min(first + static_cast<std::int64_t>(count), end());
  if (from < to) {
    std::copy_n(&held_[(from - held_from_) * channels_], (to - from) * channels_, &samples[(from - first) * channels_]);
  }
  return samples;
}

void SoundReader::read(void* out, std::size_t count) {
  std::vector<float> in = copy_of(next_, wanted_);
  if (jumped_from_) {
    const std::vector<float> old = copy_of(*jumped_from_, std::min(fade_, wanted_));
    const auto length = static_cast<double>(old.size());
    for (std::size_t i = 0; i < old.size(); ++i) {
      in[i] = std::lerp(old[i], in[i], static_cast<float>(smooth_step(static_cast<double>(i) - length / 2, length)));
    }
  }
  void* in_data = in.data();
  gst_audio_resampler_resample(resampler_.get(), &in_data, wanted_, &out, count);
  next_ += static_cast<std::int64_t>(wanted_);
  primed_ = true;
  forget();
}

void SoundReader::forget() {
  const std::int64_t count = std::clamp<std::int64_t>(next_ - history_ - held_from_, 0, end() - held_from_);
  held_.erase(held_.begin(), held_.begin() + count * channels_);
  held_from_ += count;
}

void SoundReader::append_silence_until(std::int64_t sample) {
  // What has been passed already takes no memory.
  if (const std::int64_t passed = std::min(sample, next_ - history_); passed > end()) {
    held_.clear();
    held_from_ = passed;
  }
  held_.resize(held_.size() + std::max<std::int64_t>(sample - end(), 0) * channels_);
}

}  // namespace cvbs::gst

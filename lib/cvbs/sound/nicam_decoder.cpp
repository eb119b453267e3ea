#include "cvbs/sound/nicam_decoder.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr std::size_t fade_frames = 4;
// By then the analogue sound of the same time has been decoded too.
constexpr std::size_t frames_ahead = fade_frames + 2;
constexpr std::size_t frames_in_piece = 5;

/// Where it is, or where its system would have it.
double nicam_offset_hz(const SoundCarriers& carriers) {
  return carriers.nicam_offset_hz > 0 ? carriers.nicam_offset_hz : carriers.am_offset_hz == 6e6 ? 6.552e6 : 5.85e6;
}

}  // namespace

NicamDecoder::NicamDecoder(const Tuning& tuning, SoundTracks& tracks)
    : tracks_(tracks),
      offset_hz_(tuning.side() * nicam_offset_hz(tuning.sound)),
      vision_hz_(tuning.carrier_hz),
      demodulator_(nicam::qpsk_format(std::abs(offset_hz_)), tuning.rate_hz, tuning.channels, tuning.side()),
      feed_(demodulator_.step(), demodulator_.margin(), tuning.channels),
      has_second_language_(tracks.has(SoundKind::nicam_second)) {
  demodulator_.tune(vision_hz_ + offset_hz_);
}

void NicamDecoder::follow(const Tuning& tuning) {
  if (std::abs(tuning.carrier_hz - vision_hz_) > 5e3) {
    vision_hz_ = tuning.carrier_hz;
    demodulator_.tune(vision_hz_ + offset_hz_);
  }
}

void NicamDecoder::push(const Block& block) {
  if (!origin_ns_) {
    origin_ns_ = played_ns_ = block.start_ns;
  }
  feed_.push(block.samples, [this](const float* first, std::size_t /*count*/) { take(first); });
}

void NicamDecoder::finish() {
  feed_.finish([this](const float* first, std::size_t /*count*/) { take(first); });
  send(0);
}

void NicamDecoder::take(const float* first) {
  demodulator_.demodulate(first, framer_.dibits());
  while (std::optional<NicamSound> frame = framer_.next(demodulator_)) {
    frame->start_ns += origin_ns_.value_or(0);
    frames_.push_back(*frame);
  }
  if (frames_.size() >= frames_ahead + frames_in_piece) {
    send(frames_ahead);
  }
}

/// One parity bit misses a pair of errors, and each that it misses is a click. Those come as the square of the rate.
bool NicamDecoder::is_usable() {
  constexpr int most_errors = 8;
  constexpr double leaving_rate = 0.02;
  constexpr double returning_rate = 0.007;
  constexpr int frames_before_return = 200;
  const auto ahead = frames_.begin() + static_cast<std::ptrdiff_t>(std::min(frames_.size(), fade_frames + 1));
  const int worst = std::ranges::max_element(frames_.begin(), ahead, {}, &NicamSound::errors)->errors;
  if (const int errors = std::prev(ahead)->errors; errors <= most_errors) {
    error_rate_ += (1.0 * errors / nicam::frame_words - error_rate_) / 32;
  }
  if (worst > most_errors || error_rate_ > (frames_to_wait_ > 0 ? returning_rate : leaving_rate)) {
    frames_to_wait_ = has_been_heard_ ? frames_before_return : 1;
    return false;
  }
  frames_to_wait_ = std::max(frames_to_wait_ - 1, 0);
  return frames_to_wait_ == 0;
}

std::vector<float> NicamDecoder::analogue_until(double end_ns, std::size_t count) const {
  const auto position = [&](double time_ns) { return (time_ns - mono_.time_ns(0)) / 1e9 * sound_rate_hz; };
  std::vector<float> sound(count);
  if (count > 0) {
    resampler_.resample(mono_, 0, position(played_ns_), position(end_ns), sound, {nicam::Emphasis::analogue_gain});
  }
  return sound;
}

void NicamDecoder::play_sample(std::size_t sample, float analogue, Batch& batch) {
  for (std::size_t index = 0; index < channels_.size(); ++index) {
    const auto ahead = [&](std::size_t distance) {
      const std::size_t later = (sample + distance) / nicam::frame_samples;
      const bool is_heard = nicam_part_ > 0 && later < frames_.size();
      return is_heard ? frames_[later].channels[index][(sample + distance) % nicam::frame_samples] : 0.0F;
    };
    Channel& channel = channels_[index];
    (index == NicamSound::second_language ? batch.second : batch.stereo)
        .push_back(std::lerp(analogue, channel.emphasis.undo(channel.concealer.next(ahead)), nicam_part_));
  }
}

void NicamDecoder::play_frame(Batch& batch) {
  constexpr float fade_step = 1.0F / (fade_frames * nicam::frame_samples);
  constexpr double sample_ns = 1e6 / nicam::frame_samples;
  const NicamSound& frame = frames_.front();
  // Frames move about while they are being searched for, so the analogue sound keeps its own time until it meets one.
  const bool is_on = is_usable() && (nicam_part_ > 0 || std::abs(frame.start_ns - played_ns_) < 0.6 * sample_ns);
  has_been_heard_ = has_been_heard_ || is_on;
  has_second_language_ = has_second_language_ || (is_on && frame.has_second_language);
  const bool is_analogue = !is_on && nicam_part_ == 0;
  const double next_ns =
      std::max(frames_.size() > 1 && is_analogue ? frames_[1].start_ns : frame.start_ns + 1e6, played_ns_);
  const std::size_t count = is_analogue ? round_int((next_ns - played_ns_) / sample_ns) : nicam::frame_samples;
  const double end_ns = is_analogue ? played_ns_ + sample_ns * static_cast<double>(count) : next_ns;
  const std::vector<float> analogue =
      is_on && nicam_part_ == 1 ? std::vector<float>(count) : analogue_until(end_ns, count);
  played_ns_ = end_ns;
  for (std::size_t i = 0; i < count; ++i) {
    nicam_part_ = std::clamp(nicam_part_ + (is_on ? fade_step : -fade_step), 0.0F, 1.0F);
    play_sample(i, analogue[i], batch);
    batch.bad_samples +=
        is_on && !(frame.channels[NicamSound::left][i] && frame.channels[NicamSound::right][i]) ? 1 : 0;
  }
  batch.analogue_samples += is_on ? 0 : static_cast<int>(count);
}

void NicamDecoder::send(std::size_t frames_kept) {
  if (frames_.size() <= frames_kept) {
    return;
  }
  const double start_ns = played_ns_;
  Batch batch;
  for (; frames_.size() > frames_kept; frames_.pop_front()) {
    play_frame(batch);
  }
  mono_.release_before(floor_int((start_ns - mono_.time_ns(0)) / 1e9 * sound_rate_hz) - sound_rate_hz / 500);
  const auto block_of = [&](std::span<const float> samples) {
    WritableBlock sound(samples.size());
    copy_samples(samples, sound.samples.data());
    return sound.finish(start_ns, played_ns_);
  };
  const Reading counts{.values = {{"samples", static_cast<int>(batch.second.size())},
                                  {"bad-samples", batch.bad_samples},
                                  {"analogue-samples", batch.analogue_samples}}};
  if (has_been_heard_ || tracks_.has(SoundKind::nicam)) {
    tracks_.write({.format = {SoundKind::nicam}, .block = block_of(batch.stereo), .counts = counts});
  }
  if (has_second_language_) {
    tracks_.write({{SoundKind::nicam_second, 1}, block_of(batch.second)});
  }
}

}  // namespace cvbs

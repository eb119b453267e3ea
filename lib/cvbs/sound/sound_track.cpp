#include "cvbs/sound/sound_track.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

std::int64_t SoundTrack::sample_at(double time_ns) const {
  return round_int((time_ns - start_ns_) / 1e9 * sound_rate_hz);
}

void SoundTrack::send(Block block) {
  const auto time_ns = [&] { return start_ns_ + 1e9 * static_cast<double>(sent_) / sound_rate_hz; };
  block.start_ns = time_ns();
  sent_ += std::ssize(block.samples) / channels_;
  block.end_ns = time_ns();
  on_sound_(block);
}

void SoundTrack::pad_until(double time_ns) {
  while (sent_ < sample_at(time_ns)) {
    WritableBlock silence(std::min<std::int64_t>(sample_at(time_ns) - sent_, sound_rate_hz) * channels_);
    std::ranges::fill(silence.samples, 0.0F);
    send(silence.finish(0, 0));
  }
}

void SoundTrack::write(Block block) {
  // A decoder that started between two of the track's samples rounds now up and now down.
  const std::int64_t late = sample_at(block.start_ns) - sent_;
  if (late > 1) {
    pad_until(block.start_ns);
  } else if (late < -1) {
    block.samples = block.samples.subspan(std::min(-late * channels_, std::ssize(block.samples)));
  }
  if (!block.samples.empty()) {
    send(std::move(block));
  }
}

}  // namespace cvbs

#pragma once

#include <gst/audio/audio.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace cvbs::gst {

/// Sound by sample number, read through GStreamer's resampler at a speed that may change. A jump is a short
/// cross-fade, and one that goes back repeats up to a quarter of a second.
class SoundReader {
 public:
  SoundReader(int channels, int in_rate_hz, int out_rate_hz);

  /// The input sample that the next output falls on.
  [[nodiscard]] std::int64_t position() const;
  /// The number of the next sample to be appended.
  [[nodiscard]] std::int64_t end() const { return held_from_ + std::ssize(held_) / channels_; }

  /// Interleaved floats.
  void append(std::span<const std::uint8_t> bytes);
  void append_silence_until(std::int64_t sample);

  /// Returns the input sample that must be reached before `count` outputs can be read.
  std::int64_t prepare(std::int64_t jump, double step, std::size_t count);
  void read(void* out, std::size_t count);

 private:
  [[nodiscard]] std::vector<float> copy_of(std::int64_t first, std::size_t count) const;
  void forget();

  int channels_;
  std::int64_t history_;
  std::size_t fade_;
  std::unique_ptr<GstAudioResampler, void (*)(GstAudioResampler*)> resampler_;
  std::vector<float> held_;
  std::int64_t held_from_ = 0;
  std::int64_t next_ = 0;
  std::optional<std::int64_t> jumped_from_;
  std::size_t wanted_ = 0;
  bool primed_ = false;
};

}  // namespace cvbs::gst

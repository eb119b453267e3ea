#pragma once

#include <optional>

#include "cvbs/dsp/interpolator.hpp"

namespace cvbs {

/// Sound by sample number, read at a speed that may change. A jump is a short cross-fade, and one that goes back
/// repeats up to a quarter of a second. At one rate and a step of exactly 1, the samples are unchanged.
class SoundReader {
 public:
  SoundReader(int channels, int in_rate_hz, int out_rate_hz);

  /// In input samples, of the next output.
  [[nodiscard]] double position() const { return next_; }
  /// The number of the next sample to be appended.
  [[nodiscard]] std::int64_t end() const { return held_from_ + std::ssize(held_) / channels_; }

  /// Interleaved floats.
  void append(std::span<const std::uint8_t> bytes);
  void append_silence_until(std::int64_t sample);

  /// Returns the input sample that must be reached before `count` outputs can be read.
  std::int64_t prepare(std::int64_t jump, double step, std::size_t count);
  /// Interleaved.
  void read(std::span<float> out);

 private:
  [[nodiscard]] std::vector<float> resampled(int channel, double first, std::size_t count) const;
  void forget();

  int channels_;
  std::int64_t history_;
  std::size_t fade_;  ///< In output samples.
  Interpolator interpolator_;
  std::vector<float> held_;
  std::int64_t held_from_ = 0;
  double next_ = 0;
  double step_ = 1;
  std::optional<double> jumped_from_;
  bool has_begun_ = false;
};

}  // namespace cvbs

// A script as an ADC sees it: every sample is the continuous waveform's value at that instant.
#pragma once

#include <span>

#include "cvbs/dsp/sample_window.hpp"
#include "script.hpp"

namespace cvbs::test {

inline constexpr int bar_count = 8;

/// Y, Cb and Cr of white, the six 75% colours and grey.
std::array<double, 3> bar_colour(int bar);
/// After 0H. Bar 8 starts where the last one ends.
double bar_start_us(const System& system, double bar);

struct Capture {
  StreamFormat format;
  std::vector<float> samples;
  Script script;
  std::vector<double> zero_h_us;  ///< Of each of the script's lines.

  [[nodiscard]] double time_us(int frame, int number) const { return zero_h_us[script.index_of(frame, number)]; }
  [[nodiscard]] double length_us() const;
  /// The place in `samples` of the first channel's sample at this time.
  [[nodiscard]] std::ptrdiff_t index(double us) const;
  std::span<float> between(double from_us, double to_us);
  /// Copies, in blocks of so many samples of each channel; the sizes repeat.
  [[nodiscard]] std::vector<Block> blocks(const std::vector<int>& sizes = {1 << 14}, double start_ns = 0) const;
  /// The same as 16-bit codes that are read lazily, as a file's are; or as floats, where cvbsparse would give
  /// those or where a wild sample would leave the rest no codes.
  [[nodiscard]] std::vector<Block> coded_blocks(const std::vector<int>& sizes = {1 << 14}) const;

  /// Replaces each sample with `change(sample, its time in µs)`.
  Capture& map(const std::function<double(double, double)>& change);
  /// `rms` is a part of white, over the whole sampled band.
  Capture& noise(double rms, unsigned seed = 1);
  Capture& tone(double peak, double hz);
  Capture& ghost(double part, double delay_us);
  Capture& couple(double time_constant_ms);
  /// A pulse of this height at the right edge of the picture, whose tail decays through the next sync.
  Capture& smear(std::size_t line, double height);
  Capture& fill(double from_us, double to_us, float level);
  Capture& snow(double from_us, double to_us, double rms = 0.3);
  /// Loses these samples; `zero_h_us` is moved to match.
  Capture& cut(double from_us, double to_us);
  /// All of it, as a stream that has ended.
  [[nodiscard]] SampleWindow window() const;
};

/// The first sample is 10 µs before the first line's 0H.
Capture capture(const Script& script, double rate_hz = 17e6, Signal signal = Signal::composite);

}  // namespace cvbs::test

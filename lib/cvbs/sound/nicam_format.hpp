// NICAM 728's frame and its emphasis (ETS 300 163 §4).
#pragma once

#include <optional>

#include "cvbs/sound/qpsk_demodulator.hpp"

namespace cvbs::nicam {

inline constexpr int frame_symbols = 364;
inline constexpr int frame_words = 64;
inline constexpr int frame_samples = 32;  ///< Of each channel, in its millisecond.

/// System I's is the wider.
inline QpskFormat qpsk_format(double offset_hz) { return {364e3, offset_hz > 6.2e6 ? 1 : 0.4}; }

/// C1 to C3. With one or two languages, a frame has 2 ms of one of them, and the odd frames have the first.
enum class Mode : unsigned { stereo = 0, two_languages = 2, mono_and_data = 4 };

struct Control {
  bool is_in_first_half = false;  ///< C0, which is set in frames 1 to 8 of every 16.
  Mode mode = Mode::stereo;
};

/// Full scale is 1. A word whose parity failed is missing.
using Words = std::array<std::optional<float>, frame_words>;
using FrameDibits = std::span<const std::uint8_t, frame_symbols>;

bool has_alignment_word(FrameDibits frame);
Control read_control(FrameDibits frame);
Words read_words(FrameDibits frame, Mode mode);
void write_frame(Control control, const Words& words, Dibits& out);

/// ITU-T J.17 within 0.1 dB, at 32 kHz. The gain puts system B/G's alignment level near −18 dBFS, which leaves room for
/// the bass that the emphasis took away.
class Emphasis {
 public:
  float undo(float coded) {
    heard_ = gain * (coded - zero * coded_) + pole * heard_;
    heard_ = std::abs(heard_) < 1e-12 ? 0 : heard_;
    coded_ = coded;
    return static_cast<float>(heard_);
  }
  float apply(float heard) {
    coded_ = (heard - pole * heard_) / gain + zero * coded_;
    heard_ = heard;
    return static_cast<float>(coded_);
  }

  /// Of analogue sound, for the same loudness.
  static constexpr float analogue_gain = 0.5F;

 private:
  static constexpr double pole = 0.9105;
  static constexpr double zero = 0.438;
  static constexpr double gain = 0.25 * 8.66 * (1 - pole) / (1 - zero);

  double coded_ = 0;
  double heard_ = 0;
};

}  // namespace cvbs::nicam

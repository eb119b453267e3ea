// The one band-limited interpolator: a polyphase Kaiser-windowed sinc that reads a signal at any positions.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace cvbs {

/// Evenly spaced positions, in input samples.
struct Positions {
  double first = 0;
  double step = 1;

  [[nodiscard]] double at(double index) const { return first + step * index; }
};

/// out = in × gain + offset.
struct Levels {
  float gain = 1;
  float offset = 0;
};

class Interpolator {
 public:
  struct Design {
    int taps = 16;        ///< Rounded up to a multiple of 4, and to at least 8.
    int phase_bits = 8;   ///< Positions are rounded to 2^−phase_bits of a sample.
    double cutoff = 0.5;  ///< The half-amplitude frequency, in cycles per input sample.
    double kaiser_beta = 6;
  };

  /// The shortest design that passes video up to `band_hz` between two rates.
  static Design design_for(double in_hz, double out_hz, double band_hz);

  explicit Interpolator(const Design& design);

  /// Input samples that are read on each side of a position.
  [[nodiscard]] int reach() const { return taps_ / 2 + 1; }

  /// Positions count from in[0], and lie at least reach() inside the span.
  void resample(std::span<const float> in, Positions positions, std::span<float> out, Levels levels = {}) const;

 private:
  struct alignas(32) Eight {
    std::array<float, 8> values;
  };

  int taps_;
  int phase_bits_;
  std::vector<Eight> table_;
};

}  // namespace cvbs

// The one band-limited interpolator: a polyphase Kaiser-windowed sinc that reads a signal at any positions.
#pragma once

#include <cstdint>
#include <span>

#include "cvbs/dsp/aligned.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/polyphase_kernel.hpp"
#include "cvbs/dsp/sample_window.hpp"

namespace cvbs {

/// Evenly spaced positions, in input samples.
struct Positions {
  double first = 0;
  double step = 1;

  [[nodiscard]] double at(double index) const { return first + step * index; }
};

class Interpolator {
 public:
  struct Design {
    int taps = 16;        ///< Rounded up to a multiple of 4, and to at least 8.
    int phase_bits = 8;   ///< Positions are rounded to 2^−phase_bits of a sample.
    double cutoff = 0.5;  ///< The half-amplitude frequency, in cycles per input sample.
    double kaiser_beta = 6;
    /// Demodulates a carrier at a quarter of the rate. Each position gives two values: one from the even samples and
    /// one from the odd, both taken with alternating sign. Positions are then rounded in pairs of samples.
    bool quadrature = false;
  };

  /// The shortest design that passes video up to `band_hz` between two rates.
  static Design design_for(double in_hz, double out_hz, double band_hz);

  explicit Interpolator(const Design& design);

  /// Input samples that are read on each side of a position.
  [[nodiscard]] int reach() const { return taps_ / 2 + ways_; }

  /// Positions count from in[0], and lie at least reach() inside the span.
  void resample(std::span<const float> in, Positions positions, std::span<float> out, Levels levels = {}) const;
  /// The same from a stream; `first` and `end` are the positions of the first output and of the one after the last.
  void resample(const SampleWindow& window, int channel, double first, double end, std::span<float> out,
                Levels levels = {}) const;

 private:
  friend class CodeResampler;
  friend class SteadyResampler;

  [[nodiscard]] double first_tap(double position) const { return position - (taps_ - ways_ - 1) / 2.0; }
  [[nodiscard]] bool can_halve(double step) const;
  void check_reach(std::size_t in_count, Positions positions, std::size_t out_count) const;
  [[nodiscard]] PolyphaseJob job_for(Positions positions, Levels levels) const;

  int taps_;
  int phase_bits_;
  int ways_;  ///< Values that each position gives.
  AlignedFloats table_;
};

}  // namespace cvbs

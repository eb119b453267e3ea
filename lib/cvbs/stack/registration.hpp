// Lays another playback's frame exactly over the first's: in place, in level, and in the phase and size of its chroma.
#pragma once

#include <complex>

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/picture/remodulator.hpp"
#include "cvbs/stack/cell_kernel.hpp"

namespace cvbs {

/// The picture or data part of each line of one copy of a frame, on the first playback's samples.
struct Layer {
  static constexpr int cell_samples = samples_in_cell;

  explicit Layer(const StreamFormat& format);
  [[nodiscard]] std::span<float> row(int line, int channel) { return rows[index(line, channel)].span(); }
  [[nodiscard]] const float* row(int line, int channel) const { return rows[index(line, channel)].data(); }
  [[nodiscard]] int cells() const { return span.count / cell_samples; }
  [[nodiscard]] bool is_sound(int line, int cell) const {
    return sound[static_cast<std::size_t>(line - 1) * cells() + cell];
  }
  /// Takes the marks of a frame whose line n + `lines_down` is line n here, and whose rows begin at these samples.
  void mark(const FrameView& frame, int lines_down, std::span<const double> row_starts);

  LineSpan span;
  int channels;
  std::vector<Row> rows;
  std::vector<double>
      jitter;               ///< For each line: the samples by which it was later than the first's, less what is usual.
  std::vector<bool> sound;  ///< For each cell: it has a signal, and is not marked as damaged.

 private:
  [[nodiscard]] std::size_t index(int line, int channel) const {
    return static_cast<std::size_t>(line - 1) * channels + channel;
  }
};

/// A low-pass filter with a double null at the subcarrier. It reads three samples to each side.
void smooth_luma(const float* in, std::span<float> out);

class Registration {
 public:
  /// By which the other's picture is lower and later.
  struct Place {
    int lines = 0;
    int samples = 0;
  };
  /// For each state of PAL's V switch, since an error of hue has the opposite sign in each, and one of phase the same.
  using ChromaGains = std::array<std::complex<double>, 2>;
  /// What takes a whole frame of the other to the first's.
  struct Fit {
    Place place;
    double shift_samples = 0;  ///< That of the place, to a fraction.
    Levels levels;
    ChromaGains chroma_gains{1, 1};
  };

  explicit Registration(const StreamFormat& format);

  /// The first playback's own frame.
  static void lay_out(const FrameView& first, Layer& layer);
  /// `base` is the layer of `first`.
  Fit lay_over(const FrameView& first, const Layer& base, const FrameView& other, Layer& layer);
  /// Where the first has no frame to go by. The chroma stays on the other's own subcarrier.
  void lay_by(const Fit& fit, const FrameView& other, Layer& layer);

 private:
  [[nodiscard]] int source_of(int line, Place place) const;
  [[nodiscard]] Place find_place(const Layer& base, const FrameView& other) const;
  [[nodiscard]] Levels fit_levels(const Layer& base, const FrameView& other, Place place) const;
  std::vector<double> find_shifts(const Layer& base, const FrameView& other, Place place, Levels levels);
  void resample(const FrameView& carriers, const FrameView& other, const Fit& fit, std::span<const double> shifts,
                Layer& layer);
  [[nodiscard]] ChromaGains find_chroma_gains(const FrameView& carriers, const Layer& base, const Layer& layer) const;
  void apply_chroma_gains(const FrameView& carriers, const ChromaGains& gains, Layer& layer);

  StreamFormat format_;
  std::vector<int> probed_lines_;
  bool has_quadrature_chroma_;
  Remodulator remodulator_;
  Interpolator interpolator_{{.taps = 24, .phase_bits = 7}};
  Row own_, theirs_, slope_;
};

}  // namespace cvbs

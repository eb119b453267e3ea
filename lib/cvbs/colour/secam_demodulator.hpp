#pragma once

#include "cvbs/colour/secam_signal.hpp"
#include "cvbs/dsp/quarter_band.hpp"

namespace cvbs::secam {

/// Parts a frame's lines into luma and colour. Going down the frame in order is cheapest.
class Demodulator {
 public:
  /// Reaches beyond the band's span, to the end of digital video's line.
  static constexpr LineSpan luma_span{span.offset, span.count + 64};

  explicit Demodulator(const StreamFormat& format);

  /// The frame must outlast the other calls.
  void begin(const FrameView& frame);
  /// A plain discriminator takes the whole band for colour, and mends nothing.
  void set_plain(bool plain) { plain_ = plain; }

  /// Over luma_span. Valid until another line is asked for.
  const float* luma(int line) { return demodulated(line).luma.data(); }
  /// Cb or Cr at the band's rate: the line's own, or else the mean of its neighbours'.
  void colour(int line, bool blue, Row& out);

 private:
  struct Line {
    int number = 0;
    Row luma{luma_span.count};
    Row colour{band_count};
  };

  const Line& demodulated(int line);
  void follow_carrier();
  void separate(Interval carrier);
  void discriminate_colour(const LineRecord& record, Interval carrier, Row& colour);

  StreamFormat format_;
  const FrameView* frame_ = nullptr;
  bool plain_ = false;
  std::array<Line, 3> lines_;

  QuarterBand band_{band_count};
  ComplexFir bell_ = bell_filter(false);
  ComplexFir inverse_bell_ = bell_filter(true);
  Fir de_emphasis_ = emphasis_filter(true);
  Fir narrow_filter_ = Fir::mean(5);  ///< Half amplitude at 370 kHz on each side.
  Fir power_filter_ = Fir::mean(7);
  ComplexRow wide_{band_count}, narrow_{band_count}, chroma_{band_count}, steering_{band_count}, spare_{band_count};
  Row size_{band_count}, mean_size_{band_count}, deviation_{band_count}, subcarrier_{luma_span.count};
};

/// An encoder's limiter cuts the emphasis off a strong edge. What was lost then shows as a tail, K × exp(−t / 1.87 µs),
/// as the de-emphasis recovers. Where such a tail follows a run at the limiter, this takes it out of `colour`.
/// Both rows are in cycles a sample of the band, from the rest frequency.
void mend_limiting(const LineKind& kind, std::span<const float> deviation, std::span<float> colour);

}  // namespace cvbs::secam

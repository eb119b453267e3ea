#pragma once

#include <array>

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/colour/comb_kernels.hpp"
#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/row.hpp"

namespace cvbs {

/// Finds the chroma of a composite line from the line itself and its neighbours in the field. Luma and chroma are
/// solved for at whatever phases the lines have, so nothing is assumed of the source. Going down the frame in order is
/// cheapest.
class LineComb {
 public:
  /// `v_switch` is PAL's.
  LineComb(const Standard& standard, bool v_switch, LineSpan span);

  /// In place of the standard's own, while they are being fitted.
  void use(const CombFactors& factors) { factors_ = factors; }
  /// Must be called before each new frame.
  void forget();
  /// Both are valid until the next call.
  const float* notched(const FrameView& frame, int line) {
    line_ = line;
    return bands_of(frame, line).narrow.data();
  }
  const float* combed(const FrameView& frame, int line);

  /// What combed() left of its line.
  Row& luma() { return luma_; }

  /// What the line has beside the subcarrier, which is about as large as the comb's errors.
  const float* detail(const FrameView& frame, int line);

 private:
  /// The evidence of how two lines differ.
  struct Comparison {
    int other = 0;
    Row left, step;
  };
  struct SplitLine {
    int line = 0;
    Row low, wide, narrow;
    Comparison with_below;  ///< That line uses it again.
    int opposed_to = 0;     ///< A line below, and these two bands as they would be with chroma opposite to that line's.
    Row opposed_wide, opposed_narrow;
  };

  SplitLine& bands_of(const FrameView& frame, int line);
  /// A neighbour's bands, lined up with this line's samples, and the θ that takes its chroma to this line's carrier.
  std::pair<BandView, Carrier> neighbour(const FrameView& frame, int line, int other);
  /// The line to comb with, `step` away or, where that has nearly this one's phase, a few such steps.
  [[nodiscard]] int partner(const FrameView& frame, int line, int step) const;
  BandView opposed(const FrameView& frame, int line, int other, SplitLine& turned, float& luma_leak);
  const float* swung(const FrameView& frame, int line, int above, int below);
  [[nodiscard]] bool are_opposite(Carrier theta) const;

  bool pal_;
  CombFactors factors_;
  LineSpan span_;
  std::size_t line_samples_;
  std::vector<SplitLine> split_;
  std::array<SplitLine, 2> turned_;
  std::array<SplitLine, 2> far_;  ///< For partners above and below that are beyond the reach of `split_`.
  int line_ = 0;                  ///< The one in hand.
  Comparison with_above_;
  Row detail_;
  Row edge_;
  Row difference_;
  Row swung_;
  Row mean_;
  Row smooth_;
  Row chroma_;
  Row luma_;
};

}  // namespace cvbs

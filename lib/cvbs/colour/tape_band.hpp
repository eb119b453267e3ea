#pragma once

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/row.hpp"

namespace cvbs {

/// A deck such as VHS gives chroma about half a megahertz wide, and no luma above the subcarrier. Whatever a comb finds
/// further out is then noise or luma.
class TapeBand {
 public:
  TapeBand(const Standard& standard, LineSpan span);

  /// Whether the frame is a tape's, with nothing but noise from a megahertz above the subcarrier.
  bool fits(const FrameView& frame);
  /// Valid until the next call. `chroma` must lie in a Row.
  const float* narrowed(const float* chroma);
  /// A comb leaves part of the chroma's noise in luma. This takes out what lies near the subcarrier, as far as it is no
  /// larger than the noise that fits() found there. Valid until the next call.
  const float* cored(Row& luma);

 private:
  float power(std::span<const float> filter, const FrameView& frame, int line, LineSpan span);

  LineSpan span_;
  LineSpan sync_tip_;
  std::vector<float> chroma_filter_, coring_filter_, upper_filter_;
  float coring_level_ = 0;
  Row filtered_, cored_;
};

}  // namespace cvbs

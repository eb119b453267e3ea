// Finds where each block of a frame lies in another frame, to a small part of a sample.
#pragma once

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/row.hpp"

namespace cvbs {

/// A frame, and a quarter-width copy of its luma to search in.
class SearchableFrame {
 public:
  static constexpr int reduction = 4;  // A whole cycle of subcarrier.

  SearchableFrame(FrameView frame, LineSpan span);

  [[nodiscard]] const FrameView& view() const { return view_; }
  /// At sample `offset` of the span. Rows go on for Row::margin samples of the frame at each end.
  [[nodiscard]] const float* reduced(int line, int offset) const { return &reduced_[index_of(line, offset)]; }
  /// The same in steps of half a percent of white, which is enough to find a motion by.
  [[nodiscard]] const std::uint8_t* rough(int line, int offset) const { return &rough_[index_of(line, offset)]; }
  [[nodiscard]] std::size_t stride() const { return stride_; }

 private:
  [[nodiscard]] std::size_t index_of(int line, int offset) const {
    return (line - 1) * stride_ + (offset + Row::margin) / reduction;
  }

  FrameView view_;
  std::size_t stride_;
  std::vector<float> reduced_;
  std::vector<std::uint8_t> rough_;
};

struct Motion {
  double samples = 0;
  int lines = 0;
};

class MotionSearch {
 public:
  static constexpr int block_samples = 128;
  static constexpr int block_lines = 16;

  /// Vertical motion is looked for in steps of `line_step`, which keeps PAL's V switch the same.
  MotionSearch(LineSpan span, int line_step);

  /// For the block whose first line and first sample of the span these are.
  Motion find(const SearchableFrame& own, const SearchableFrame& other, int line, int offset);

  struct Match {
    const float* samples;  ///< Valid until the next call. They go on for 8 at each end, and Row::margin may be loaded.
    double place;          ///< Of the first, in the other frame.
  };

  /// The other frame's samples that match up to a block of this line's, from `offset`.
  Match fetch(const FrameView& own, const FrameView& other, int line, int offset, Motion motion);

 private:
  [[nodiscard]] Motion search(const SearchableFrame& own, const SearchableFrame& other, int line, int offset) const;
  double refinement(const FrameView& own, const FrameView& other, int line, int offset, Motion motion);

  LineSpan span_;
  int line_step_;
  Interpolator interpolator_;
  Row own_, slope_, moved_, error_;
};

}  // namespace cvbs

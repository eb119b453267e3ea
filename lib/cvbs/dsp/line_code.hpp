// Every data line is a row of cells at two levels, some of which never change. Those find the row and its levels, and
// each cell is then read by its mean, which is the best that can be done in noise.
#pragma once

#include <optional>
#include <vector>

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/line_canvas.hpp"
#include "cvbs/dsp/line_probe.hpp"
#include "cvbs/standard/data_lines.hpp"

namespace cvbs {

/// The luma of one line, from the porch on, ready to give the mean of any part.
class LineTrace {
 public:
  explicit LineTrace(const Standard& standard);

  [[nodiscard]] LineSpan span() const { return span_; }
  void load(const FrameView& frame, int line);
  /// From samples at any rate.
  void load(const LineProbe& line);
  [[nodiscard]] float mean(double centre_us, double length_us) const;

 private:
  LineSpan span_;
  double grid_samples_per_us_;
  double samples_per_us_ = 0;
  double zero_h_ = 0;
  std::vector<float> sums_;
};

struct SlicedLine {
  std::vector<float> cells;  ///< Those that are not fixed, from −1 for the low level to +1 for the high.
  double low;
  double high;  ///< From the mean of the whole row, which no loss of bandwidth changes.
};

/// Nothing where the fixed cells are not there.
std::optional<SlicedLine> read_cells(const LineTrace& trace, const LineCode& code);

/// `bits` stand for the cells that are not fixed.
void draw_cells(const LineCanvas& canvas, const LineCode& code, const std::vector<bool>& bits);

}  // namespace cvbs

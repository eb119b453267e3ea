// Every data line is a row of cells at two levels, some of which never change. Those find the row and its levels, and
// each cell is then read by its mean, which is the best that can be done in noise.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/line_canvas.hpp"

namespace cvbs {

struct LineCode {
  std::string cells;  ///< '0' and '1' for those that are fixed, and '?' for the rest.
  double start_us;
  double cell_us;
  double level;
  double edge_us;         ///< From end to end.
  double start_slack_us;  ///< By how much real ones start early or late.
  double rate_slack = 0;  ///< And by what part they run fast or slow.
  double aperture = 0.8;  ///< The part of a cell that is read.
};

/// The luma of one line, from the porch on, ready to give the mean of any part.
class LineTrace {
 public:
  explicit LineTrace(const Standard& standard);

  [[nodiscard]] LineSpan span() const { return span_; }
  void load(const FrameView& frame, int line);
  [[nodiscard]] float mean(double centre_us, double length_us) const;

 private:
  LineSpan span_;
  double samples_per_us_;
  double zero_h_ = 0;
  std::vector<float> sums_;
};

/// The cells that are not fixed, from −1 for the low level to +1 for the high. Nothing where the fixed ones are not
/// there.
std::optional<std::vector<float>> read_cells(const LineTrace& trace, const LineCode& code);

/// `bits` stand for the cells that are not fixed.
void draw_cells(const LineCanvas& canvas, const LineCode& code, const std::vector<bool>& bits);

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/block.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

/// The same stretch of every line, in samples from the last one at or before 0H.
struct LineSpan {
  int offset = 0;
  int count = 0;

  /// The span that covers `interval`, and `spare` samples on each side.
  static LineSpan covering(const Standard& standard, Interval interval, int spare);
};

/// True for a whole frame that has a usable record for every line.
bool is_annotated_frame(const Block& block, const StreamFormat& format);

/// A frame, addressed by line. It never changes, so any number of threads may read it at once.
class FrameView {
 public:
  static constexpr int longest_span = 1536;  ///< A line of any standard, and more than a quarter.

  /// Throws InputError unless is_annotated_frame().
  FrameView(const Block& frame, const StreamFormat& format);

  [[nodiscard]] const Block& block() const { return block_; }
  [[nodiscard]] const Scan& scan() const { return *scan_; }
  [[nodiscard]] int lines() const { return static_cast<int>(block_.metadata->lines.size()); }
  [[nodiscard]] const LineRecord& record(int line) const { return block_.metadata->lines[line - 1]; }
  [[nodiscard]] bool has_colour(int line) const {
    return line >= 1 && line <= lines() && record(line).burst_amplitude > 0;
  }
  [[nodiscard]] std::int64_t first_sample(int line, LineSpan span) const {
    return floor_int(record(line).zero_h) + span.offset;
  }
  /// The line's subcarrier from `sample` of the frame on.
  [[nodiscard]] Carrier carrier(int line, std::int64_t sample) const {
    return {record(line).phase_at(static_cast<double>(sample)), record(line).cycles_per_sample};
  }
  /// Valid as long as the view or a copy of it is. It may be overrun by Row::margin at each end. Beyond the frame's
  /// ends the nearest sample repeats. The span is at most longest_span long.
  [[nodiscard]] const float* read(int line, LineSpan span, int channel = 0) const;

 private:
  class Plane;

  Block block_;
  const Scan* scan_;
  std::array<std::shared_ptr<Plane>, most_channels> planes_;
};

}  // namespace cvbs

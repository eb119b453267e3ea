#pragma once

#include "cvbs/dsp/sample_window.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/picture/chroma_kernels.hpp"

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

/// A frame, addressed by line.
class FrameView {
 public:
  /// Throws InputError unless is_annotated_frame().
  FrameView(const Block& frame, const StreamFormat& format);

  [[nodiscard]] const Block& block() const { return block_; }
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
  /// Valid until the next read. It may be overrun by Row::margin at each end.
  [[nodiscard]] const float* read(int line, LineSpan span, int channel = 0) const;

 private:
  Block block_;
  SampleWindow window_;
};

/// The θ with which rotate_chroma() takes chroma from one carrier to another.
inline Carrier rotation(Carrier from, Carrier to, bool invert_v) {
  if (invert_v) {
    return {0.5 - from.phase_cycles - to.phase_cycles, -from.cycles_per_sample - to.cycles_per_sample};
  }
  return {to.phase_cycles - from.phase_cycles, to.cycles_per_sample - from.cycles_per_sample};
}

}  // namespace cvbs

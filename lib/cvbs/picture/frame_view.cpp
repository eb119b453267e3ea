#include "cvbs/picture/frame_view.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/row.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {

LineSpan LineSpan::covering(const Standard& standard, Interval interval, int spare) {
  const auto offset = static_cast<int>(floor_int(interval.start_us * standard.samples_per_us())) - spare;
  return {offset, static_cast<int>(ceil_int(interval.end_us * standard.samples_per_us())) + spare + 1 - offset};
}

bool is_annotated_frame(const Block& block, const StreamFormat& format) {
  const Standard& standard = *format.standard;
  const auto usable = [&](const LineNote& note) {
    return std::abs(note.zero_h) < 2.0 * standard.frame_samples &&
           std::isfinite(note.phase_cycles + note.cycles_per_sample + note.burst_amplitude);
  };
  return std::ssize(block.samples) == std::int64_t{standard.frame_samples} * format.channels() && block.notes &&
         std::ssize(block.notes->lines) == standard.scan.lines && std::ranges::all_of(block.notes->lines, usable);
}

FrameView::FrameView(const Block& frame, const StreamFormat& format) : block_(frame), window_(format) {
  if (!is_annotated_frame(frame, format)) {
    throw InputError(fmt::format("a framed {} buffer must hold {} samples of each channel and notes on {} lines",
                                 format.standard->name(), format.standard->frame_samples, format.scan().lines));
  }
  window_.append(frame);
}

const float* FrameView::read(int line, LineSpan span, int channel) const {
  return window_.read(first_sample(line, span) - Row::margin, span.count + 2 * Row::margin, channel).data() +
         Row::margin;
}

}  // namespace cvbs

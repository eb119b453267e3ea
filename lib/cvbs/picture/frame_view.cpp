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
  const auto usable = [&](const LineRecord& record) {
    return std::abs(record.zero_h) < 2.0 * standard.frame_samples &&
           std::isfinite(record.phase_cycles + record.cycles_per_sample + record.burst_amplitude);
  };
  return std::ssize(block.samples) == std::int64_t{standard.frame_samples} * format.channels() && block.metadata &&
         std::ssize(block.metadata->lines) == standard.scan.lines && std::ranges::all_of(block.metadata->lines, usable);
}

FrameView::FrameView(const Block& frame, const StreamFormat& format) : block_(frame), window_(format) {
  if (!is_annotated_frame(frame, format)) {
    throw InputError(fmt::format("a framed {} buffer must hold {} samples of each channel and metadata on {} lines",
                                 format.standard->name(), format.standard->frame_samples, format.scan().lines));
  }
  window_.append(frame);
}

const float* FrameView::read(int line, LineSpan span, int channel) const {
  return window_.read(first_sample(line, span) - Row::margin, span.count + 2 * Row::margin, channel).data() +
         Row::margin;
}

}  // namespace cvbs

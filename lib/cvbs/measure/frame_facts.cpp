#include "cvbs/measure/frame_facts.hpp"

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/measure/picture_meter.hpp"

namespace cvbs {
namespace {

bool shows_blank_screen(const Block& frame, const StreamFormat& format) {
  constexpr int rows = 12;
  constexpr std::size_t run = 32;  // Whole cycles of subcarrier, which cancel.
  constexpr float same_level = 0.04F;
  constexpr double words_part = 0.12;
  const Scan& scan = format.scan();
  const Interval active = scan.active();
  const double margin_us = active.length_us() / 16;
  const LineSpan span =
      LineSpan::covering(*format.standard, {active.start_us + margin_us, active.end_us - margin_us}, 0);
  const std::size_t cells = span.count / run;
  std::vector<float> levels(rows * cells);
  for (int row = 0; row < rows; ++row) {
    const int line = scan.first_picture_line[0] +
                     (scan.last_picture_line[0] - scan.first_picture_line[0]) * (2 * row + 1) / (2 * rows + 1);
    const std::size_t first = format.standard->line_start(line) + span.offset;
    run_means(&frame.samples[first * format.channels()], run * format.channels(),
              std::span(levels).subspan(row * cells, cells));
  }
  std::vector<double> sorted(levels.begin(), levels.end());
  const double usual = median(sorted);
  const auto is_other = [&](float level) { return std::abs(level - usual) * format.channels() > same_level; };
  return static_cast<double>(std::ranges::count_if(levels, is_other)) < words_part * static_cast<double>(levels.size());
}

}  // namespace

FrameFacts FrameFacts::of(const Block& frame, const StreamFormat& format) {
  if (frame.metadata && !frame.metadata->has_signal()) {
    return {};
  }
  FrameFacts facts{.has_signal = true, .is_blank_screen = shows_blank_screen(frame, format)};
  if (frame.metadata) {
    facts.is_progressive = frame.metadata->is_progressive();
    facts.dropouts = count_dropouts(*frame.metadata, *format.standard);
    facts.lines_without_sync =
        static_cast<int>(std::ranges::count_if(frame.metadata->lines, [&](const LineRecord& line) {
          return !line.is(LineRecord::sync_found) && format.scan().is_steady_picture(line.number);
        }));
  }
  return facts;
}

}  // namespace cvbs

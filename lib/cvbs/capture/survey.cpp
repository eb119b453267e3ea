#include "cvbs/capture/survey.hpp"

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/sync/separator.hpp"

namespace cvbs {

StreamFormat trial_format(const Layout& layout, StandardId standard, double rate_hz) {
  return {
      .standard = &standard_for(standard), .rate = {static_cast<int>(round_int(rate_hz)), 1}, .signal = layout.signal};
}

Survey survey_sync(const SampleWindow& window, const StreamFormat& format) {
  SyncSeparator separator(format);
  RunningMean found(1 << 30);
  RunningMean period(1 << 30);
  Survey result;
  std::optional<FieldCounter::Vertical> last;
  while (separator.advance(window) && separator.last().position < static_cast<double>(window.end())) {
    const SyncLine& line = separator.last();
    found.add(line.pulse ? 1 : 0);
    if (line.pulse) {
      period.add(line.period);
    }
    if (separator.verticals() == result.verticals) {
      continue;
    }
    const auto vertical = separator.counter().last_vertical();
    if (last && vertical && !result.frame_lines) {
      result.frame_lines = static_cast<int>(vertical->half_line - last->half_line);
    }
    last = vertical;
    ++result.verticals;
    result.progressive = line.progressive;
  }
  result.found_part = found.value();
  result.seen_lines = separator.counter().spacing();
  result.seen_twice = separator.counter().spacing_repeats();
  result.period = period.value();
  return result;
}

std::optional<SubcarrierEstimate> survey_colour(const SampleWindow& window, const StreamFormat& format) {
  const std::unique_ptr<ColourTracker> colour = ColourSystem::of(format).make_tracker(format);
  SyncSeparator(format).acquire(window, [&](const SyncTracker& ahead) {
    colour->measure(window, ahead);
    if (ahead.count() > ColourTracker::look_ahead_lines) {
      colour->decide(window, false);
    }
  });
  return colour->subcarrier();
}

}  // namespace cvbs

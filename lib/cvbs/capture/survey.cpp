#include "cvbs/capture/survey.hpp"

#include "cvbs/lock/line_tracker.hpp"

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
  LineTracker tracker(format, LockMode::automatic);
  tracker.acquire(window);
  return tracker.colour().subcarrier();
}

}  // namespace cvbs

#include "cvbs/detect/trial_lock.hpp"

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/sync/separator.hpp"

namespace cvbs {

StreamFormat trial_format(Signal signal, StandardId standard, double rate_hz) {
  return {.standard = &standard_for(standard), .rate = {static_cast<int>(round_int(rate_hz)), 1}, .signal = signal};
}

SyncTrial try_sync(const SampleWindow& window, const StreamFormat& format) {
  SyncSeparator separator(format);
  RunningMean found(1 << 30);
  RunningMean period(1 << 30);
  SyncTrial result;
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

std::optional<SubcarrierEstimate> try_colour(const SampleWindow& window, const StreamFormat& format) {
  const std::unique_ptr<ColourTracker> colour = ColourSystem::of(format).make_tracker(format);
  SyncSeparator(format).acquire(window, [&](const SyncTracker& ahead) {
    colour->measure(window, ahead);
    if (ahead.count() > ColourTracker::look_ahead_lines) {
      colour->decide(window, false);
    }
  });
  return colour->subcarrier();
}

std::optional<int> count_lines(const SampleWindow& window, double period) {
  constexpr std::size_t steps = 4;  // In each half line, since the train may not be that of sync.
  constexpr std::size_t longest_run = 40 * steps;
  const double step = period / 2 / steps;
  std::vector<float> means;
  for (double first = 0; first + period < static_cast<double>(window.end()); first += step) {
    const std::span<const float> samples = window.read(round_int(first), floor_int(period / 2));
    run_means(samples.data(), samples.size(), {&means.emplace_back(), 1});
  }
  if (means.size() < 4 * longest_run || !all_finite(means)) {
    return std::nullopt;
  }
  for (int sign = 0; sign < 2; ++sign, scale(means.data(), -1, 0, means)) {
    // Broad pulses fill under 3% of a field, and blank lines the next 3% or more.
    std::vector<float> sorted = means;
    std::ranges::sort(sorted);
    const float blank = sorted[sorted.size() * 35 / 1000];
    const auto is_broad = [&](float mean) { return mean < std::lerp(blank, sorted.front(), 0.6F); };
    const auto first = std::ranges::find_if(means, is_broad);
    const auto second =
        std::find_if(first + std::min<std::ptrdiff_t>(longest_run, means.end() - first), means.end(), is_broad);
    if (second != means.end() && second - first > static_cast<std::ptrdiff_t>(4 * longest_run) &&
        blank - sorted.front() > 2 * (sorted[sorted.size() * 50 / 1000] - blank)) {
      // The two fields of an early standard may differ by a few lines.
      const double count = static_cast<double>(second - first) / steps;
      const auto* known =
          std::ranges::find_if(early_line_counts, [=](int lines) { return std::abs(count / lines - 1) < 0.006; });
      return known != early_line_counts.end() ? *known : static_cast<int>(round_int(count));
    }
  }
  return std::nullopt;
}

}  // namespace cvbs

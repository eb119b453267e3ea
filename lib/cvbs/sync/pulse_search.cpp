#include "cvbs/sync/pulse_search.hpp"

#include <numeric>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

// The trough of a smooth wave is shaped a little like sync, but is shallow beside the wave. Sync crushed to a quarter
// is still 0.09 of a white line's swing.
constexpr double least_part_of_swing = 0.06;
constexpr double least_height = 1e-20;  // Any smaller, and the gain that it needs would overflow a float's square.
constexpr double gap_spread = 0.4;      // Of the capture range: how far a train's gaps may be from their median.

}  // namespace

PulseSearch::PulseSearch(const StreamFormat& format)
    : line_samples_(format.line_samples()),
      pulse_samples_(format.scan().sync.length_us() * format.samples_per_us()),
      fall_to_zero_h_(-format.scan().sync.start_us * format.samples_per_us()),
      run_(std::max<std::int64_t>(1, round_int(pulse_samples_ / 9))) {}

void PulseSearch::take_means(const SampleWindow& window, std::int64_t first, double length) {
  means_.resize(static_cast<std::size_t>(length) / run_);
  run_means(window.read(first, means_.size() * run_).data(), run_, means_);
}

/// Sync is the lowest thing of its width in a line, whatever the gain, the offset and the hum.
void PulseSearch::measure_dips(const SampleWindow& window, const PulseMeter& meter, std::int64_t first) {
  const auto run = static_cast<double>(run_);
  const std::int64_t width = round_int(pulse_samples_ / run);
  smooth_.assign(means_.size() - width, 0);
  for (std::int64_t i = 0; i < width; ++i) {
    add_scaled(&means_[i], 1.0F / static_cast<float>(width), smooth_);
  }

  pulses_.clear();
  low_front_porches_ = 0;
  const auto line = static_cast<std::int64_t>(line_samples_ / run);
  for (std::int64_t from = 0; from + line <= std::ssize(smooth_);) {
    const std::span<const float> stretch(&smooth_[from], line);
    const RangeSurvey range = survey_range(stretch, 0, 0);
    if (!(range.highest > range.lowest)) {
      from += line * 3 / 10;
      continue;
    }
    const std::int64_t dip = from + (std::ranges::find(stretch, range.lowest) - stretch.begin());
    from = dip + line * 3 / 10;  // Past this pulse, and with the next well inside the line that is searched.
    const double edge = static_cast<double>(first) + static_cast<double>(dip) * run + fall_to_zero_h_;
    const double blanking = meter.porch(window, edge, 0);
    const double height = blanking - range.lowest;
    if (!(height > least_part_of_swing * (range.highest - range.lowest) + least_height)) {
      continue;
    }
    Pulse pulse = meter.measure(window, edge, {blanking, height, height}, 1);
    // A bright border on the back porch puts the half-way level above the front porch, where there is no edge.
    if (pulse.kind != PulseKind::horizontal && meter.has_low_front_porch(window, edge, range.lowest, blanking)) {
      pulse = meter.measure(window, edge, {.blanking = blanking, .height = height, .low_front_porch = true}, 1);
      low_front_porches_ += pulse.kind == PulseKind::horizontal ? 1 : 0;
    }
    if (pulse.kind == PulseKind::horizontal) {
      pulses_.push_back(pulse);
    }
  }
}

bool PulseSearch::may_have_train(const SampleWindow& window, const PulseMeter& meter, double first) {
  constexpr int lines = 4;
  const std::int64_t start = floor_int(first + (train_lines - lines) * line_samples_);
  take_means(window, start, lines * line_samples_);
  measure_dips(window, meter, start);
  return std::ranges::adjacent_find(pulses_, [&](const Pulse& one, const Pulse& next) {
           return std::abs((next.edge - one.edge) / line_samples_ - 1) <= line_rate_range;
         }) != pulses_.end();
}

std::optional<PulseTrain> PulseSearch::find_train(const SampleWindow& window, const PulseMeter& meter, double first) {
  constexpr int fewest_gaps = train_lines / 2;
  take_means(window, floor_int(first), train_lines * line_samples_);
  measure_dips(window, meter, floor_int(first));
  if (std::ssize(pulses_) <= fewest_gaps) {
    return std::nullopt;
  }

  const auto median_over = [&](std::size_t from, auto value_of) {
    values_.clear();
    for (std::size_t i = from; i < pulses_.size(); ++i) {
      values_.push_back(value_of(i));
    }
    return median(values_);
  };
  const auto gap = [&](std::size_t i) { return pulses_[i].edge - pulses_[i - 1].edge; };
  const double typical_gap = median_over(1, gap);
  if (std::abs(typical_gap / line_samples_ - 1) > line_rate_range) {
    return std::nullopt;
  }

  RunningMean period(train_lines);
  const Pulse* anchor = nullptr;
  for (std::size_t i = 1; i < pulses_.size(); ++i) {
    if (std::abs(gap(i) - typical_gap) > gap_spread * meter.capture_range()) {
      continue;
    }
    period.add(gap(i));
    if (anchor == nullptr) {
      anchor = &pulses_[i - 1];
    }
  }
  if (anchor == nullptr || period.count() < fewest_gaps) {
    return std::nullopt;
  }

  const double height = median_over(0, [&](std::size_t i) { return pulses_[i].blanking - pulses_[i].tip; });
  // The median size of the difference of two normal values is 0.954 of their rms.
  const double noise =
      median_over(1, [&](std::size_t i) { return std::abs(pulses_[i].porch_tilt - pulses_[i - 1].porch_tilt); }) /
      0.954;
  return PulseTrain{anchor->edge,
                    period.value(),
                    {.blanking = anchor->blanking,
                     .height = height,
                     .noise = noise,
                     .low_front_porch = 2 * low_front_porches_ > std::ssize(pulses_)}};
}

Pulse PulseSearch::find_pulse(const SampleWindow& window, const PulseMeter& meter, double expected, double range,
                              const SyncLevels& levels, double stretch) {
  const auto run = static_cast<double>(run_);
  const std::int64_t first = floor_int(expected - fall_to_zero_h_ - range - 2 * run);
  take_means(window, first, 2 * range + 6 * run);
  const double threshold = levels.blanking - levels.height / 2;
  Pulse nearest;
  for (std::size_t i = 1; i + 1 < means_.size(); ++i) {
    const bool falls = means_[i - 1] >= threshold && means_[i] < threshold && means_[i + 1] < threshold;
    if (!falls) {
      continue;
    }
    const double edge = static_cast<double>(first) + static_cast<double>(i) * run + fall_to_zero_h_;
    const Pulse pulse = meter.measure(window, edge, levels, stretch);
    const double distance = std::abs(pulse.edge - expected);
    if (!pulse || (pulse.kind != PulseKind::horizontal && distance > line_samples_ / 4)) {
      continue;
    }
    if (!nearest || distance < std::abs(nearest.edge - expected)) {
      nearest = pulse;
    }
  }
  return nearest;
}

}  // namespace cvbs

#include "cvbs/sync/separator.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr int full_confidence = 16;
constexpr double least_stray_us = 0.02;
constexpr int search_step_lines = 12;
constexpr int rewind_lines = 64;  // A search fails in the vertical interval, so the signal may have begun earlier.
constexpr double look_ahead_frames = 1.15;
constexpr double search_lines = PulseSearch::train_lines + 1;

}  // namespace

SyncSeparator::SyncSeparator(const StreamFormat& format)
    : format_(format),
      line_samples_(format.line_samples()),
      meter_(format),
      search_(format),
      flywheel_(format),
      counter_(format.scan()),
      levels_{.height = -format.scan().sync_level},
      started_(format.live) {}

std::int64_t SyncSeparator::oldest_needed() const {
  if (!started_) {
    return floor_int(search_from_ - (rewind_lines + 3) * line_samples_);
  }
  return floor_int(flywheel_.position() - (format_.live ? search_lines + 1 : 1) * line_samples_);
}

bool SyncSeparator::found_no_sync(const SampleWindow& window) const {
  return !format_.live && !ever_locked_ && window.end() > 0;
}

bool SyncSeparator::acquire(const SampleWindow& window) {
  while (!first_train_) {
    if (!window.reaches(search_from_ + search_lines * line_samples_) ||
        search_from_ >= static_cast<double>(window.end())) {
      return false;
    }
    first_train_ = search_.find_train(window, meter_, search_from_);
    if (!first_train_) {
      search_from_ += search_step_lines * line_samples_;
    }
  }
  if (!window.reaches(search_from_ + (look_ahead_frames * format_.scan().lines + 2 * search_lines) * line_samples_)) {
    return false;
  }
  const PulseTrain train = first_train_.value_or(PulseTrain{});
  const double begin = std::max(0.0, search_from_ - rewind_lines * line_samples_);
  adopt(train, train.edge - std::ceil((train.edge - begin) / train.period) * train.period);
  started_ = true;
  look_ahead_for_vertical(window);
  return true;
}

void SyncSeparator::look_ahead_for_vertical(const SampleWindow& window) {
  SyncSeparator scout = *this;
  const double limit = search_from_ + look_ahead_frames * format_.scan().lines * line_samples_;
  std::optional<FieldCounter::Vertical> first;
  while (scout.verticals_ < 2 && scout.flywheel_.next() < limit && scout.read_line(window)) {
    if (!first) {
      first = scout.counter_.last_vertical();
    }
  }
  if (first) {
    counter_.expect(*first, scout.counter_.progressive());
  }
}

void SyncSeparator::adopt(const PulseTrain& train, double position) {
  flywheel_.restart(position, train.period);
  levels_ = train.levels;
  height_.restart(levels_.height, search_step_lines);
  noise_.restart(levels_.noise, search_step_lines);
  confidence_ = full_confidence;
  ever_locked_ = true;
}

bool SyncSeparator::search_is_due() const {
  return confidence_ == 0 && count() - searched_at_line_ >= search_step_lines;
}

/// A file is searched ahead of the line in hand, and a live stream behind it. Returns true where timing has moved.
bool SyncSeparator::relock(const SampleWindow& window) {
  searched_at_line_ = count();
  const double expected = flywheel_.next();
  const double first = format_.live ? expected - PulseSearch::train_lines * line_samples_ : expected;
  const std::optional<PulseTrain> train = search_.find_train(window, meter_, first);
  if (!train) {
    return false;
  }
  const double position = train->edge + std::round((expected - train->edge) / train->period) * train->period;
  adopt(*train, position);
  return std::abs(position - expected) > 0.25 * meter_.capture_range();
}

/// A dark bar between brighter ones has the shape of sync, but lies above blanking. So does sync itself after a step
/// in level, so such a pulse is doubted, not refused.
bool SyncSeparator::reaches_tip(const Pulse& pulse) const {
  return pulse && pulse.tip < levels_.blanking - 0.3 * levels_.height;
}

Pulse SyncSeparator::find_pulse(const SampleWindow& window) {
  const double expected = flywheel_.next();
  const double period = flywheel_.period();
  const double stretch = period / line_samples_;
  const Pulse pulse = meter_.measure(window, expected, levels_, stretch);
  // A pulse elsewhere is a jump only if the next line bears it out; otherwise it is a dropout's doing.
  if (reaches_tip(pulse) || reaches_tip(meter_.measure(window, expected + period, levels_, stretch))) {
    return pulse;
  }
  const Pulse moved = search_.find_pulse(window, meter_, expected, period / 2, levels_, stretch);
  const bool borne_out =
      moved && search_.find_pulse(window, meter_, moved.edge + period, line_rate_range * period, levels_, stretch);
  return borne_out ? moved : pulse;
}

/// A jump in timing moves both edges of a pulse, and a dropout only one.
bool SyncSeparator::is_misshapen(const SampleWindow& window, const Pulse& pulse, double error) {
  if (format_.scan().tri_level || count() == 0) {
    return false;
  }
  if (pulse.kind != PulseKind::horizontal) {
    // What a dropout leaves of a line sync can pass for an equalising pulse.
    return last().seen().kind == PulseKind::horizontal;
  }
  const double stretch = flywheel_.period() / line_samples_;
  if (last().pulse.kind == PulseKind::horizontal) {
    width_ = meter_.width(window, last().pulse, levels_, stretch);
  }
  const std::optional<double> width = meter_.width(window, pulse, levels_, stretch);
  return width_ && (!width || std::abs(*width - *width_) >
                                  std::min(error, meter_.capture_range()) / 2 + 3 * meter_.edge_sigma(levels_));
}

bool SyncSeparator::is_stray(const SampleWindow& window, const Pulse& pulse) {
  const double time_tolerance =
      least_stray_us * format_.samples_per_us() + 6 * std::max(innovation_.value(), meter_.edge_sigma(levels_));
  const double depth_tolerance = 0.06 * levels_.height + 4 * meter_.tip_sigma(levels_);
  const auto has_depth = [&](const Pulse& seen, double depth) {
    return std::abs(seen.blanking - seen.tip - depth) < depth_tolerance;
  };
  const double error = std::abs(pulse.edge - flywheel_.next());
  const bool moved = error > time_tolerance;
  const bool resized = !has_depth(pulse, levels_.height);
  if (!pulse || (!moved && !resized)) {
    return false;
  }

  const double next = flywheel_.next() + flywheel_.period();
  const Pulse after = meter_.measure(window, next, levels_, flywheel_.period() / line_samples_);
  // A broad pulse hides its porch, so it says nothing about the height.
  if (after && after.kind != PulseKind::broad) {
    const bool goes_back =
        std::abs(after.edge - next) < std::max(time_tolerance, error / 3) && has_depth(after, levels_.height);
    if (goes_back || (resized && !has_depth(after, pulse.blanking - pulse.tip))) {
      return true;
    }
  }
  // The next line may be damaged too. A source whose pulses have really changed is believed after a few of them.
  const bool doubted_long =
      count() >= 3 && !line(count() - 1).pulse && !line(count() - 2).pulse && !line(count() - 3).pulse;
  return moved && !doubted_long && is_misshapen(window, pulse, error);
}

bool SyncSeparator::read_line(const SampleWindow& window) {
  const double reach_lines = search_is_due() && !format_.live ? search_lines + 1 : latency_lines;
  if (!window.reaches(flywheel_.next() + reach_lines * std::max(flywheel_.period(), line_samples_))) {
    return false;
  }

  SyncLine& line = lines_.next_slot();
  line.pulse = line.stray = {};
  line.innovation = 0;
  line.jumped = search_is_due() && relock(window);
  if (confidence_ > 0) {
    const Pulse pulse = find_pulse(window);
    (is_stray(window, pulse) ? line.stray : line.pulse) = pulse;
  }
  line.edge_sigma = meter_.edge_sigma(levels_);
  if (line.pulse) {
    line.innovation = line.pulse.edge - flywheel_.next();
    line.jumped = flywheel_.follow(line.pulse.edge, line.edge_sigma) || line.jumped;
    if (!line.jumped) {
      innovation_.add(std::abs(line.innovation));
    }
    learn_levels(line.pulse);
    confidence_ = std::min(confidence_ + 1, full_confidence);
  } else {
    flywheel_.coast();
    const bool inside = window.covers(flywheel_.position(), flywheel_.next());
    if (inside && confidence_ > 0 && --confidence_ == 0) {
      flywheel_.settle();
    }
  }
  line.position = flywheel_.position();
  line.period = flywheel_.period();
  line.levels = levels_;
  line.locked = confidence_ > 0;
  lines_.commit();
  number_line(window);
  return true;
}

void SyncSeparator::learn_levels(const Pulse& pulse) {
  // Noise now and then passes for one pulse, but hardly ever for two running.
  if (count() == 0 || !last().pulse) {
    return;
  }
  levels_.blanking += 0.5 * (pulse.blanking - levels_.blanking);
  if (pulse.kind != PulseKind::horizontal) {
    return;
  }
  height_.add(pulse.blanking - pulse.tip, 0.03 * levels_.height + 3.5 * meter_.tip_sigma(levels_));
  levels_.height = height_.value();
  if (last().pulse.kind != PulseKind::horizontal) {
    return;
  }
  // The mean size of the difference of two normal values is 1.128 of their rms.
  const double noise = std::abs(pulse.porch_tilt - last().pulse.porch_tilt) / 1.128;
  if (std::isfinite(noise)) {
    noise_.add(std::min(noise, 5 * levels_.noise + 0.002 * levels_.height));
  }
  levels_.noise = noise_.value();
}

void SyncSeparator::number_line(const SampleWindow& window) {
  const SyncLine& line = last();
  const bool ordinary = line.pulse.kind == PulseKind::horizontal && !line.jumped && !counter_.is_watching();
  const auto half_at = [&](double part) {
    if (ordinary) {
      return FieldCounter::Half::high;
    }
    const double position = line.position + part * line.period;
    if (!line.locked || !window.covers(position - line.period / 4 - 2, position)) {
      return FieldCounter::Half::unknown;
    }
    const auto depth_at = [&](double offset) {
      return (levels_.blanking - meter_.level(window, position + offset * line.period)) / levels_.height;
    };
    // One probe settles most half lines; the rest are worth enough probes to outvote noise.
    double depth = depth_at(0);
    if (depth > 0.1) {
      depth = (depth + depth_at(-0.1) + depth_at(-0.05) + depth_at(0.05) + depth_at(0.1)) / 5;
    }
    return depth > 0.55 && depth < 2.5 ? FieldCounter::Half::low : FieldCounter::Half::high;
  };
  const bool vertical = counter_.count(half_at(0.25), half_at(0.75), line.seen().kind == PulseKind::equalising,
                                       line.jumped || !line.locked);
  verticals_ += vertical ? 1 : 0;

  const Scan& scan = format_.scan();
  const int number = counter_.number();
  const int field_start = scan.field_start(scan.field_of(number, counter_.progressive()), counter_.progressive());
  const std::int64_t renumbered =
      vertical ? std::min<std::int64_t>({number - field_start, numbering_lag, count() - 1}) : 0;
  for (int back = 0; back <= renumbered; ++back) {
    SyncLine& earlier = lines_[count() - 1 - back];
    earlier.number = number - back;
    earlier.numbered = counter_.numbered();
    earlier.progressive = counter_.progressive();
  }
}

}  // namespace cvbs

#include "cvbs/frame/h_phase_lock.hpp"

#include "cvbs/lock/frame_start.hpp"

namespace cvbs {
namespace {

constexpr int starting_lines = 256;
constexpr int end_tolerance_samples = 2;  // A line may lack this many at an end of the stream and still be whole.

}  // namespace

HPhaseLock::HPhaseLock(const StreamFormat& format, const WindowSettings& settings, Output& output)
    : format_(format),
      standard_(*format.standard),
      output_(output),
      window_(format),
      metadata_(format),
      assembler_(format, output) {
  adjust(settings);
}

void HPhaseLock::adjust(const WindowSettings& settings) {
  settings.check();
  settings_ = settings;
  const PartFrames otherwise = settings.keep_short ? PartFrames::of_short_stream : PartFrames::none;
  assembler_.keep(settings.partial ? PartFrames::all : otherwise);
}

double HPhaseLock::latency_lines() const {
  return standard_.scan.lines + (metadata_.measures() ? LineTracker::latency_lines + 2 : 1);
}

void HPhaseLock::push(const Block& block) {
  metadata_.take(block, window_);
  window_.append(block);
  run();
}

void HPhaseLock::finish() {
  window_.close();
  run();
  assembler_.finish();
}

void HPhaseLock::run() {
  started_ = started_ || start();
  while (started_ && line_start_ < window_.end()) {
    if (!line_) {
      if (!metadata_.fill_to(static_cast<double>(line_start_) + 0.6 * standard_.line_samples(), window_)) {
        break;
      }
      phase_line();
    }
    const int length = standard_.line_start(number_ + 1) - standard_.line_start(number_);
    if (!window_.reaches(static_cast<double>(line_start_ + length))) {
      break;
    }
    write_line(length);
  }
  std::int64_t oldest = metadata_.oldest_needed(window_);
  if (started_) {
    oldest = std::min(oldest, line_start_);
  } else if (!metadata_.lines.empty()) {
    oldest = floor_int(metadata_.lines.front().zero_h);
  }
  window_.release_before(oldest - ceil_int(standard_.line_samples()));
}

/// The start address comes from the mean of many pulses, so it is the same wherever the stream began.
bool HPhaseLock::start() {
  const double line_samples = standard_.line_samples();
  if (metadata_.lines.empty()) {
    metadata_.fill_to(0, window_);
  }
  if (metadata_.lines.empty()) {
    return false;
  }
  const LineRecord first = metadata_.lines.front();
  const double until = first.zero_h + (format_.live ? 0 : starting_lines) * line_samples;
  if (!metadata_.fill_to(until, window_)) {
    return false;
  }

  std::vector<double> errors;
  for (const LineRecord& record : metadata_.lines) {
    if (record.is(LineRecord::sync_found) && record.zero_h < until - line_samples) {
      errors.push_back(std::remainder(record.zero_h + record.pulse_offset - first.zero_h, line_samples));
    }
  }
  RunningMean mean(starting_lines);
  const double typical = errors.empty() ? 0 : median(errors);
  for (const double error : errors) {
    if (std::abs(error - typical) <= settings_.window / 2) {
      mean.add(error);
    }
  }

  number_ = standard_.scan.wrap_line(first.number);
  set_phase(first.zero_h + mean.value());
  return true;
}

void HPhaseLock::set_phase(double zero_h) {
  const double line_1_zero_h = zero_h - (standard_.zero_h(number_) - standard_.zero_h(1));
  const std::int64_t first = frame_start(line_1_zero_h);
  line_start_ = first + standard_.line_start(number_);
  centre_ = line_1_zero_h - static_cast<double>(first) - standard_.zero_h(1);
}

double HPhaseLock::expected_zero_h() const {
  return static_cast<double>(line_start_ - standard_.line_start(number_)) + standard_.zero_h(number_) + centre_;
}

void HPhaseLock::phase_line() {
  const double half_line = standard_.line_samples() / 2;
  const double expected = expected_zero_h();
  while (!metadata_.lines.empty() && metadata_.lines.front().zero_h < expected - half_line) {
    metadata_.lines.pop_front();
  }
  LineRecord record{.zero_h = expected, .number = static_cast<std::uint16_t>(number_)};
  if (!metadata_.lines.empty() && metadata_.lines.front().zero_h < expected + half_line) {
    record = metadata_.lines.front();
    metadata_.lines.pop_front();
    if (record.number != number_) {
      follow_number(record);
    }
    missing_lines_ = record.is(LineRecord::padding) ? missing_lines_ + 1 : 0;
  } else {
    ++missing_lines_;
  }
  // Lines with no record are a filled gap, but a few are only a jump in sync or a short field.
  if (record.is(LineRecord::locked) != locked_ && (missing_lines_ == 0 || missing_lines_ > field_length_range)) {
    locked_ = !locked_;
    output_.report(event(locked_ ? "lock" : "lost", 0));
  }

  std::optional<double> error;
  if (record.is(LineRecord::sync_found)) {
    error = record.zero_h + record.pulse_offset - expected_zero_h();
  }
  if (const auto shift = phase_window_.compare(error, settings_)) {
    const std::int64_t before = line_start_;
    set_phase(expected_zero_h() + *shift);
    if (line_start_ != before) {
      output_.report(event("rephase", line_start_ - before));
    }
  }
  line_ = record;
}

void HPhaseLock::follow_number(const LineRecord& record) {
  const int number = standard_.scan.wrap_line(record.number);
  const int lines_late = standard_.scan.lines_between(number, std::exchange(number_, number));
  // A console's fields are padded or cut all the time, which is no news.
  if (record.is(LineRecord::progressive) && std::abs(lines_late) <= field_length_range) {
    return;
  }
  if (std::abs(record.zero_h - expected_zero_h()) <= settings_.window / 2) {
    set_phase(record.zero_h);
  }
  Reading reading = event("vertical", round_int(lines_late * standard_.line_samples()));
  reading.add("lines", lines_late);
  output_.report(reading);
}

void HPhaseLock::write_line(int length) {
  LineRecord record = line_.value_or(LineRecord{});
  record.zero_h -= static_cast<double>(line_start_);
  record.number = static_cast<std::uint16_t>(number_);
  const auto damage = metadata_.take_damage(line_start_, line_start_ + length);
  const bool whole =
      line_start_ >= -end_tolerance_samples && line_start_ + length <= window_.end() + end_tolerance_samples;
  if (whole) {
    assembler_.add(window_, line_start_, record, damage);
  }
  line_start_ += length;
  number_ = standard_.scan.wrap_line(number_ + 1);
  line_.reset();
}

Reading HPhaseLock::event(const char* name, std::int64_t shift) const {
  const double time_ns = window_.time_ns(static_cast<double>(std::max<std::int64_t>(line_start_, 0)));
  Reading reading{time_ns, time_ns + standard_.scan.line_us() * 1e3, {}};
  reading.add("event", name);
  reading.add("shift", static_cast<double>(shift));
  return reading;
}

}  // namespace cvbs

#include "cvbs/lock/genlock.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/lock/frame_start.hpp"

namespace cvbs {
namespace {

constexpr double join_us = 0.9;       // Lines are joined this long before 0H, so that a break falls in the front porch.
constexpr double largest_jump = 0.6;  // In lines. A pulse that moves by over half a line belongs to the next.
constexpr double longest_line = 1.1 + largest_jump;  // One that ends in a jump, in nominal lines.
constexpr int file_block_lines = 32;  // Any longer, and wow would bend a block's time by more than a sample.

}  // namespace

Genlock::Genlock(const StreamFormat& format, const GenlockSettings& settings, Output& output)
    : format_(format),
      standard_(*format.standard),
      settings_(settings),
      output_(output),
      canceller_(format),
      window_(format),
      tracker_(format, settings.lock),
      meter_(format, output),
      doubts_(standard_, output),
      level_doubts_(standard_, output),
      log_(format, output),
      renderer_(format),
      block_lines_(format.live ? 1 : file_block_lines) {
  adjust(settings);
}

void Genlock::adjust(const GenlockSettings& settings) {
  settings_ = settings;
  tracker_.set_mode(settings.lock);
  tracker_.set_gain_source(settings.gain_from);
  canceller_.set_enabled(settings.deghost);
}

double Genlock::latency_lines() const { return LineTracker::latency_lines + longest_line + 1; }

void Genlock::push(const Block& block) {
  renderer_.take_marks(block, received_);
  received_ += static_cast<std::int64_t>(block.size()) / format_.channels();
  canceller_.append(block);
  take_input();
}

void Genlock::take_input() {
  while (canceller_.pass_on(window_)) {
    run();
  }
}

void Genlock::finish() {
  canceller_.close();
  take_input();
  window_.close();
  run();
  const double end_ns = window_.time_ns(static_cast<double>(window_.end()));
  write_block(end_ns);
  meter_.close(end_ns);
  level_doubts_.finish();
}

void Genlock::run() {
  log_.refresh();
  while (!line_ || line_->tracked.zero_h < static_cast<double>(window_.end()) + join_us * format_.samples_per_us()) {
    const std::optional<TrackedLine> tracked = tracker_.next(window_);
    if (!tracked) {
      break;
    }
    canceller_.study(tracked->sync);
    const PlacedLine next = place(*tracked);
    if (line_) {
      render(*line_, next);
    }
    line_ = next;
  }
  renderer_.render(window_, metadata_.damage);
  std::int64_t oldest = tracker_.oldest_needed();
  if (line_) {
    oldest = std::min(oldest, floor_int(line_->tracked.zero_h - format_.line_samples() / 4));
  }
  window_.release_before(oldest);
  canceller_.release_before(std::min(oldest, window_.end()));
}

PlacedLine Genlock::place(const TrackedLine& line) const {
  const double delay = settings_.phase_degrees / 90;
  const double line_samples = standard_.line_samples();
  if (line.burst_locked) {
    const double by_phase = 4 * (line.carrier.cycles - standard_.sample_phase_cycles()) - delay;
    if (line_ && !line.restart) {
      return {line, by_phase + line_->whole_samples, line_->whole_samples};
    }
    // Across a break, time runs on and so does the subcarrier; sync lands where it may.
    const double lines_on = line_ ? std::clamp((line.zero_h - line_->tracked.zero_h) / line_->tracked.period,
                                               1 - largest_jump, 1 + largest_jump)
                                  : 0;
    const double by_time = line_ ? line_->zero_h + lines_on * line_samples : 0;
    const bool runs_on = line_ && line_->tracked.burst_locked;
    const double base = runs_on ? line_->whole_samples : 0;
    const double unit = runs_on ? 4 : 1;
    const double whole_samples = base + unit * std::round((by_time - by_phase - base) / unit);
    return {line, by_phase + whole_samples, whole_samples};
  }
  // Every line has the length and the sub-sample 0H that the standard gives its number.
  const auto fraction = [&](int number) { return standard_.zero_h(number) - standard_.line_start(number) - delay; };
  double start = 0;
  if (line_) {
    const int number = line_->tracked.sync.number;
    start =
        std::round(line_->zero_h - fraction(number)) + standard_.line_start(number + 1) - standard_.line_start(number);
  }
  return {line, start + fraction(line.sync.number), 0};
}

void Genlock::render(const PlacedLine& line, const PlacedLine& next) {
  const Warp warp(line, next, standard_.line_samples());
  const auto join = [&](const PlacedLine& at) {
    return at.begins_frame() ? frame_start(at.zero_h) : floor_int(at.zero_h - join_us * standard_.samples_per_us());
  };
  const std::int64_t first = next_sample_.value_or(std::max(join(line), warp.sample_at(-1)));
  const std::int64_t end = std::min(join(next), warp.sample_at(static_cast<double>(window_.end())));
  if (end <= first) {
    return;
  }
  next_sample_ = first;

  const int channels = format_.channels();
  const std::int64_t most_samples = ceil_int((block_lines_ + longest_line) * standard_.line_samples());
  if (filled_ == 0) {
    // A frame's blocks are laid end to end, so that hphaselock need not copy them.
    if (line.begins_frame() || std::ssize(writable_.samples) < most_samples * channels) {
      writable_ = {};  // If it is done with, the pool gives it again.
      writable_ = WritableBlock((standard_.frame_samples + most_samples) * channels);
    }
    block_start_ns_ = window_.time_ns(std::max(warp.position(static_cast<double>(first)), 0.0));
    metadata_.lines.reserve(block_lines_ + 1);
  }
  const std::int64_t count = std::min(end - first, most_samples - filled_);
  const auto out = writable_.samples.subspan(std::size_t{1} * filled_ * channels, count * channels);
  renderer_.add(line, warp, {first, filled_, out}, tracker_, gain());
  annotate(line, warp);
  report(line.tracked);

  filled_ += static_cast<int>(count);
  next_sample_ = first + count;
  // Time is taken to pass evenly through a block, so one must not run on across a break.
  // A line that ends in a jump may be short, and still counts as one.
  if (next.tracked.restart || next.begins_frame() ||
      filled_ >= (block_lines_ + 1 - longest_line) * standard_.line_samples()) {
    meter_.foresee(next.tracked, window_);  // A frame's readings are given before it is whole.
    const double next_step = next.tracked.period / standard_.line_samples();
    write_block(window_.time_ns(next.tracked.zero_h + (static_cast<double>(first + count) - next.zero_h) * next_step));
  }
}

void Genlock::annotate(const PlacedLine& line, const Warp& warp) {
  const TrackedLine& tracked = line.tracked;
  LineRecord record = tracked.record();
  record.zero_h = line.zero_h - static_cast<double>(next_sample_.value_or(0) - filled_);
  record.pulse_offset /= static_cast<float>(warp.step(line.zero_h));
  record.burst_amplitude *= static_cast<float>(gain());
  record.cycles_per_sample = 0.25F;
  record.blanking = 0;
  if (!tracked.burst_locked && record.burst_amplitude > 0) {
    const double to_middle = mid_picture_lines * standard_.line_samples();
    const double slope = tracked.cycles_per_sample * warp.step(line.zero_h + to_middle);
    record.cycles_per_sample = static_cast<float>(slope);
    record.phase_cycles =
        static_cast<float>(wrap_cycles(tracked.cycles_at(warp.position(line.zero_h + to_middle)) - slope * to_middle));
  }
  metadata_.lines.push_back(record);
}

void Genlock::report(const TrackedLine& line) {
  const bool finds_gain = settings_.gain == 0;
  log_.add(line, tracker_.gain());
  meter_.add(line, window_, gain(), settings_.clock_error_ppm);
  meter_.note(canceller_.ghost(), canceller_.is_cancelling(), tracker_.gain(), finds_gain);
  doubts_.add(line);
  level_doubts_.add(line, window_, tracker_.gain(), finds_gain && settings_.gain_from == GainSource::automatic);
}

void Genlock::write_block(double end_ns) {
  if (filled_ == 0) {
    return;
  }
  renderer_.render(window_, metadata_.damage);
  metadata_.source_lines = static_cast<int>(metadata_.lines.size());
  const std::size_t count = std::size_t{1} * std::exchange(filled_, 0) * format_.channels();
  output_.write(
      writable_.cut(count, block_start_ns_, end_ns, std::make_shared<LineMetadata>(std::exchange(metadata_, {}))));
}

}  // namespace cvbs

#include "cvbs/lock/genlock.hpp"

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/lock/damage.hpp"

namespace cvbs {
namespace {

constexpr double join_us = 0.9;       // Lines are joined this long before 0H, so that a break falls in the front porch.
constexpr double largest_jump = 0.6;  // In lines. A pulse that moves by over half a line belongs to the next.
constexpr double longest_line = 1.1 + largest_jump;  // One that ends in a jump, in nominal lines.
constexpr int file_block_lines = 32;  // Any longer, and wow would bend a block's time by more than a sample.

constexpr double sync_lead_us = 0.3;    // Digital video's line ends so near sync that its edge may be felt.
constexpr float lowest_picture = 0.7F;  // Of sync's depth. 100% colour reaches 0.8, but only at its peaks.

}  // namespace

double video_band_hz(const Standard& standard) {
  if (standard.scan.tri_level) {
    return 16e6;
  }
  return standard.subcarrier_hz > 4e6 ? 5.9e6 : 4.7e6;
}

/// Input position against grid position through one line: the cubic that meets both ends' positions and speeds, or
/// the first end's tangent where the time base breaks.
class Genlock::Warp {
 public:
  Warp(const PlacedLine& line, const PlacedLine& next, double line_samples)
      : zero_h_(line.zero_h), position_(line.tracked.zero_h), step_(line.tracked.period / line_samples) {
    if (next.tracked.restart) {
      return;
    }
    const double length = next.zero_h - zero_h_;
    const double excess = (next.tracked.zero_h - position_) / length - step_;
    const double step_change = next.tracked.period / line_samples - step_;
    square_ = (3 * excess - step_change) / length;
    cube_ = (step_change - 2 * excess) / (length * length);
  }

  [[nodiscard]] double position(double sample) const {
    const double x = sample - zero_h_;
    return position_ + x * (step_ + x * (square_ + x * cube_));
  }
  [[nodiscard]] double step(double sample) const {
    const double x = sample - zero_h_;
    return step_ + x * (2 * square_ + 3 * x * cube_);
  }
  /// How many straight pieces follow so many samples of the curve to within `tolerance`. Four do for the worst wow.
  [[nodiscard]] std::size_t chords(double length, double tolerance) const {
    const double bend = std::max(std::abs(square_), std::abs(square_ + 3 * length * cube_));
    const double sag = bend * square(length) / 4;
    return sag <= tolerance ? 1 : sag <= 4 * tolerance ? 2 : 4;
  }
  /// The first sample of the grid at or after an input position in or near the line.
  [[nodiscard]] std::int64_t sample_at(double position) const {
    return ceil_int(zero_h_ + (position - position_) / step_);
  }

 private:
  double zero_h_;
  double position_;
  double step_;
  double square_ = 0;
  double cube_ = 0;
};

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
      log_(format, output),
      interpolator_(
          Interpolator::design_for(format.rate.value(), standard_.grid_rate().value(), video_band_hz(standard_))),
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
  std::int64_t oldest = tracker_.oldest_needed();
  if (line_) {
    oldest = std::min(oldest, floor_int(line_->tracked.zero_h - format_.line_samples() / 4));
  }
  window_.release_before(oldest);
  canceller_.release_before(std::min(oldest, window_.end()));
}

Genlock::PlacedLine Genlock::place(const TrackedLine& line) const {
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
  const auto join = [&](const PlacedLine& at) { return floor_int(at.zero_h - join_us * standard_.samples_per_us()); };
  const std::int64_t first = next_sample_.value_or(std::max(join(line), warp.sample_at(-1)));
  const std::int64_t end = std::min(join(next), warp.sample_at(static_cast<double>(window_.end())));
  if (end <= first) {
    return;
  }
  next_sample_ = first;

  const int channels = format_.channels();
  if (filled_ == 0) {
    writable_ =
        WritableBlock(static_cast<std::size_t>((block_lines_ + longest_line) * standard_.line_samples()) * channels);
    block_start_ns_ = window_.time_ns(std::max(warp.position(static_cast<double>(first)), 0.0));
    metadata_.lines.reserve(block_lines_ + 1);
  }
  const std::int64_t count = std::min(end - first, std::ssize(writable_.samples) / channels - filled_);
  const auto out = writable_.samples.subspan(std::size_t{1} * filled_ * channels, count * channels);
  channel_.resize(channels > 1 ? count : 0);
  for (int channel = 0; channel < channels; ++channel) {
    const std::span<float> samples = channels > 1 ? channel_ : out;
    resample(warp, channel, samples);
    mark_damage(line, samples);
    if (channels > 1) {
      put_channel(samples, channels, channel, out);
    }
  }
  annotate(line, warp);
  report(line.tracked);

  filled_ += static_cast<int>(count);
  next_sample_ = first + count;
  // Time is taken to pass evenly through a block, so one must not run on across a break.
  // A line that ends in a jump may be short, and still counts as one.
  if (next.tracked.restart || filled_ >= (block_lines_ + 1 - longest_line) * standard_.line_samples()) {
    const double next_step = next.tracked.period / standard_.line_samples();
    write_block(window_.time_ns(next.tracked.zero_h + (static_cast<double>(first + count) - next.zero_h) * next_step));
  }
}

void Genlock::resample(const Warp& warp, int channel, std::span<float> out) const {
  const auto first = static_cast<double>(next_sample_.value_or(0));
  const Levels levels{static_cast<float>(gain()), static_cast<float>(-gain() * tracker_.blanking(channel))};
  constexpr double tolerance_us = 1e-4;
  const std::size_t chords = warp.chords(standard_.line_samples(), tolerance_us * format_.samples_per_us());
  const std::size_t chord = whole_vectors((out.size() + chords - 1) / chords);
  for (std::size_t done = 0; done < out.size(); done += chord) {
    const auto part = out.subspan(done, std::min(chord, out.size() - done));
    const double from = warp.position(first + static_cast<double>(done));
    const double to = std::max(from, warp.position(first + static_cast<double>(done + part.size())));
    interpolator_.resample(window_, channel, from, to, part, levels);
  }
}

void Genlock::mark_damage(const PlacedLine& line, std::span<float> samples) {
  const SyncLine& sync = line.tracked.sync;
  const Scan& scan = standard_.scan;
  const auto index_at = [&](double us) {
    const std::int64_t sample = round_int(line.zero_h + us * standard_.samples_per_us()) - next_sample_.value_or(0);
    return static_cast<int>(std::clamp<std::int64_t>(sample, 0, std::ssize(samples)));
  };
  const bool has_picture =
      sync.locked() && sync.numbered && scan.is_picture_line(sync.number) && format_.signal == Signal::composite;
  const int start = has_picture ? index_at(scan.active().start_us) : 0;
  const int end = has_picture ? index_at(scan.active().end_us - sync_lead_us) : 0;
  const auto margin = static_cast<float>(2 * sync.levels.noise * gain());
  constexpr float any_signal = -1e6F;
  find_damage(samples.first(start), filled_, any_signal, metadata_.damage);
  find_damage(samples.subspan(start, end - start), filled_ + start, lowest_picture * scan.sync_level - margin,
              metadata_.damage);
  find_damage(samples.subspan(end), filled_ + end, any_signal, metadata_.damage);
}

void Genlock::annotate(const PlacedLine& line, const Warp& warp) {
  const TrackedLine& tracked = line.tracked;
  LineRecord record = tracked.record();
  record.zero_h = line.zero_h - static_cast<double>(next_sample_.value_or(0) - filled_);
  record.pulse_offset /= static_cast<float>(warp.step(line.zero_h));
  record.burst_amplitude *= static_cast<float>(gain());
  record.cycles_per_sample = 0.25F;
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
  meter_.note({canceller_.ghost(), finds_gain ? tracker_.gain().source_in_use() : GainSource::automatic,
               tracker_.gain().disagreement().has_value()});
  doubts_.add(line, finds_gain && settings_.gain_from == GainSource::automatic ? &tracker_.gain() : nullptr);
}

void Genlock::write_block(double end_ns) {
  if (filled_ == 0) {
    return;
  }
  metadata_.source_lines = static_cast<int>(metadata_.lines.size());
  const std::size_t count = std::size_t{1} * std::exchange(filled_, 0) * format_.channels();
  output_.write(
      writable_.finish(count, block_start_ns_, end_ns, std::make_shared<LineMetadata>(std::exchange(metadata_, {}))));
}

}  // namespace cvbs

#include "cvbs/lock/line_tracker.hpp"

namespace cvbs {
namespace {

constexpr double finest_edge_us = 1e-4;  // Keeps a noiseless edge's weight finite.
constexpr double guess_us = 1;           // The error given to a line with nothing to measure.
constexpr double bend_us = 0.012;        // Second difference of 0H that a poor deck reaches.
constexpr double speed_sigma = 0.002;    // Of the flywheel's period: as much as wow, so that the points decide.
constexpr double crystal_wander = 1e-4;  // Of the subcarrier's frequency: 8° a line, as a deck's colour loop gives.
constexpr double furthest_lines = 0.03;  // Whatever noise does, lines stay in order and this near the flywheel's.

constexpr int blanking_memory_lines = 64;  // It only has to follow what no clamp has taken out.
constexpr double blanking_bias = 0.02;     // Of sync's height: a step of two codes fades in unseen.

// Locked samples whose blanking is nearer to 0 than this are taken as exact.
constexpr double least_blanking_error = 0.012;

std::int16_t in_level_units(double level) {
  return static_cast<std::int16_t>(round_int(std::clamp(level, -1.0, 1.0) / LineRecord::level_unit));
}

/// The line whose colour is decided once the tracker's last has been measured.
const SyncLine& decided_line_of(const SyncTracker& sync) {
  return sync.line(sync.count() - 1 - ColourTracker::look_ahead_lines);
}

}  // namespace

LineRecord TrackedLine::record() const {
  // What noise explains is left out, or it would keep re-phasing the line counter.
  const double offset = sync.seen() ? sync.seen().edge - zero_h : 0;
  LineRecord record{.zero_h = zero_h,
                    .pulse_offset = static_cast<float>(Tolerance{0, sync.edge_sigma}.admits(offset) ? 0 : offset),
                    .phase_cycles = static_cast<float>(wrap_cycles(cycles_at(zero_h))),
                    .cycles_per_sample = static_cast<float>(cycles_per_sample),
                    .burst_amplitude = static_cast<float>(burst_amplitude),
                    .number = static_cast<std::uint16_t>(sync.number),
                    .colour_field = static_cast<std::uint8_t>(colour_field.number),
                    .setup_offset = in_level_units(setup_offset),
                    .blanking = in_level_units(std::abs(blanking) > least_blanking_error ? blanking : 0)};
  record.set(LineRecord::sync_found, static_cast<bool>(sync.seen()));
  record.set(LineRecord::locked, sync.locked());
  record.set(LineRecord::numbered, sync.numbered);
  record.set(LineRecord::progressive, sync.progressive);
  record.set(LineRecord::v_inverted, carrier.v_inverted);
  record.set(LineRecord::burst_locked, burst_locked);
  return record;
}

LineTracker::LineTracker(const StreamFormat& format, LockMode mode)
    : format_(format),
      line_samples_(format.line_samples()),
      mode_(mode),
      separator_(format),
      colour_(ColourSystem::of(format).make_tracker(format)),
      gain_(format),
      blanking_(format.channels(), LevelEstimator(blanking_memory_lines)) {}

std::int64_t LineTracker::oldest_needed() const {
  if (given_ == separator_.count()) {
    return separator_.oldest_needed();
  }
  return std::min(separator_.oldest_needed(), floor_int(separator_.line(given_).position - line_samples_ / 4));
}

bool LineTracker::acquire(const SampleWindow& window) {
  if (separator_.is_tracking()) {
    return true;
  }
  const auto learn = [&](const SyncTracker& ahead) {
    if (const std::optional<ColourLine> colour = follow(window, ahead)) {
      gain_.survey(window, ahead, decided_line_of(ahead), *colour);
    }
  };
  if (!separator_.acquire(window, learn)) {
    return false;
  }
  colour_->rewind();
  gain_.conclude();
  return true;
}

/// A later recording is read ahead as the first was, by copies of the trackers, so that its first frame is right too.
bool LineTracker::survey_ahead(const SampleWindow& window) {
  const double end = separator_.last().position + GainControl::survey_frames * format_.scan().lines * line_samples_;
  // The pass may have to search again at its very end.
  if (!window.reaches(end + 2 * SyncTracker::search_lines * line_samples_)) {
    return false;
  }
  SyncTracker ahead = static_cast<const SyncTracker&>(separator_);
  const std::unique_ptr<ColourTracker> colour = colour_->make_scout();
  while (ahead.flywheel().next() < end && ahead.read_line(window)) {
    colour->measure(window, ahead);
    gain_.survey(window, ahead, decided_line_of(ahead), colour->decide(window, insists_on_burst()));
  }
  colour_->learn_from(*colour);
  gain_.conclude();
  return true;
}

std::optional<ColourLine> LineTracker::follow(const SampleWindow& window, const SyncTracker& sync) {
  colour_->measure(window, sync);
  if (sync.count() <= ColourTracker::look_ahead_lines) {
    return std::nullopt;
  }
  const ColourLine colour = colour_->decide(window, insists_on_burst());
  if (const SyncLine& line = decided_line_of(sync); line.pulse.kind == PulseKind::horizontal) {
    follow_blanking(window, sync.meter(), line);
  }
  return colour;
}

void LineTracker::follow_blanking(const SampleWindow& window, const PulseMeter& meter, const SyncLine& line) {
  const Tolerance tolerance{blanking_bias * line.levels.height, meter.porch_sigma(line.levels)};
  for (int channel = 0; channel < format_.channels(); ++channel) {
    const double porch = channel == 0 ? line.pulse.blanking : meter.porch(window, line.pulse.edge, channel);
    if (std::isfinite(porch)) {
      blanking_[channel].add(porch, tolerance);
    }
  }
}

/// Under burst lock, a burst gives the time at which the signal had run (its running phase / cycles per line) lines.
/// Otherwise an edge gives the time at which it had run a whole number of them.
void LineTracker::add_points(const SyncLine& line, const ColourLine& colour) {
  const CarrierPhase& phase = colour.phase;
  const bool burst_locked = can_lock_to_burst() && colour.line_locked && mode_ != LockMode::sync;
  const bool restart = line.jumped || burst_locked != decided_.back().burst_locked || (burst_locked && phase.restart);
  const double per_us = format_.samples_per_us();
  const double sync_sigma = line.pulse ? line.edge_sigma + finest_edge_us * per_us : guess_us * per_us;
  if (burst_locked) {
    times_.push({phase.cycles / format_.standard->cycles_per_line(), phase.position,
                 phase.measured ? phase.sigma_cycles / colour.cycles_per_sample : sync_sigma, restart});
  } else {
    times_.push(
        {static_cast<double>(decided_.count()), line.pulse ? line.pulse.edge : line.position, sync_sigma, restart});
  }
  const double unmeasured_sigma = colour.line_locked ? sync_sigma * colour.cycles_per_sample : 1;
  phases_.push({phase.position, phase.cycles, phase.measured ? phase.sigma_cycles : unmeasured_sigma,
                phase.restart || line.jumped});
  decided_.push({colour, burst_locked, restart});
}

std::optional<TrackedLine> LineTracker::next(const SampleWindow& window) {
  if (!acquire(window)) {
    return std::nullopt;
  }
  while (decided_.count() <= given_ + Smoother::reach) {
    if ((gain_.wants_survey() && !survey_ahead(window)) || !separator_.read_line(window)) {
      return std::nullopt;
    }
    if (const std::optional<ColourLine> colour = follow(window, separator_)) {
      gain_.follow(window, separator_, decided_line_of(separator_), *colour);
      add_points(decided_line_of(separator_), *colour);
    }
  }

  const std::int64_t index = given_++;
  const DecidedLine& decided = decided_[index];
  TrackedLine line{.sync = separator_.line(index),
                   .restart = decided.restart,
                   .burst_locked = decided.burst_locked,
                   .carrier = decided.colour.phase,
                   .cycles_per_sample = decided.colour.cycles_per_sample,
                   .burst_amplitude = decided.colour.amplitude,
                   .colour_field = colour_->name_field(separator_.line(index), decided.colour),
                   .colour_doubt = decided.colour.doubt,
                   .setup_offset = gain_.setup() - format_.standard->setup,
                   .blanking = gain_.blanking()};
  smooth_time(index, line);
  smooth_carrier(index, line);
  return line;
}

void LineTracker::smooth_time(std::int64_t index, TrackedLine& line) const {
  const double place = line.burst_locked ? decided_[index].colour.zero_h_cycles / format_.standard->cycles_per_line()
                                         : static_cast<double>(index);
  const double period = line.sync.period;
  const auto estimate = times_.at(index, place, {1, period, speed_sigma * period, bend_us * format_.samples_per_us()});
  const double limit = furthest_lines * period;
  line.zero_h = std::clamp(estimate.y, line.sync.position - limit, line.sync.position + limit);
  line.period = std::clamp(estimate.slope, period - limit, period + limit);
}

void LineTracker::smooth_carrier(std::int64_t index, TrackedLine& line) const {
  if (line.burst_locked) {
    line.carrier.position = line.zero_h;
    line.carrier.cycles = decided_[index].colour.zero_h_cycles;
    line.cycles_per_sample = format_.standard->cycles_per_line() / line.period;
  } else if (line.burst_amplitude > 0) {
    const double mid_picture = line.zero_h + mid_picture_lines * line.period;
    const double slope = line.cycles_per_sample;
    const auto estimate =
        phases_.at(index, mid_picture,
                   {line.period, slope, crystal_wander * slope, bend_us * format_.standard->subcarrier_hz / 1e6});
    line.carrier.position = mid_picture;
    line.carrier.cycles = estimate.y;
    line.cycles_per_sample = estimate.slope;
  }
}

}  // namespace cvbs

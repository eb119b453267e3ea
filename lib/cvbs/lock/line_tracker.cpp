#include "cvbs/lock/line_tracker.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double finest_edge_us = 1e-4;
constexpr double guess_us = 1;     // The error given to a line with nothing to measure.
constexpr double bend_us = 0.012;  // Second difference of 0H that a poor deck reaches.
constexpr double speed_sigma = 0.002;

}  // namespace

LineRecord TrackedLine::record() const {
  // What noise explains is left out, or it would keep re-phasing the line counter.
  const double offset = sync.seen() ? sync.seen().edge - zero_h : 0;
  LineRecord record{.zero_h = zero_h,
                    .pulse_offset = static_cast<float>(std::abs(offset) > 4 * sync.edge_sigma ? offset : 0),
                    .phase_cycles = static_cast<float>(wrap_cycles(cycles_at(zero_h))),
                    .cycles_per_sample = static_cast<float>(cycles_per_sample),
                    .burst_amplitude = static_cast<float>(burst_amplitude),
                    .number = static_cast<std::uint16_t>(sync.number),
                    .colour_field = static_cast<std::uint8_t>(colour_field)};
  record.set(LineRecord::sync_found, static_cast<bool>(sync.seen()));
  record.set(LineRecord::locked, sync.locked);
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
      carrier_(format),
      levels_(format),
      colour_sequence_(*format.standard),
      rehearsed_(format.live) {}

std::int64_t LineTracker::oldest_needed() const {
  if (given_ == separator_.count()) {
    return separator_.oldest_needed();
  }
  return std::min(separator_.oldest_needed(), floor_int(separator_.line(given_).position - line_samples_ / 4));
}

/// Learns the source from its first frame and a little more, so that the first line is treated as well as any.
void LineTracker::rehearse(const SampleWindow& window) {
  LineTracker scout = *this;
  const int lines = format_.scan().lines * 21 / 20;
  while (scout.separator_.count() < lines && scout.sight_line(window)) {
  }
  carrier_ = scout.carrier_;
  carrier_.rewind(scout.separator_.count());
  levels_ = scout.levels_;
  rehearsed_ = true;
}

bool LineTracker::sight_line(const SampleWindow& window) {
  if (!separator_.advance(window)) {
    return false;
  }
  const SyncLine& line = separator_.last();
  const bool can_lock_to_burst = format_.has_subcarrier() && format_.standard->colour_frames > 0;
  const CarrierLine carrier = carrier_.follow(window, separator_, can_lock_to_burst && mode_ == LockMode::burst);
  levels_.follow(window, separator_, carrier_.amplitude());

  const CarrierPhase& phase = carrier.phase;
  const bool burst_locked = can_lock_to_burst && carrier.line_locked && mode_ != LockMode::sync;
  const bool restart = line.jumped || burst_locked != sightings_.back().burst_locked || (burst_locked && phase.restart);
  const double per_us = format_.samples_per_us();
  const double sync_sigma = line.pulse ? line.edge_sigma + finest_edge_us * per_us : guess_us * per_us;
  if (burst_locked) {
    times_.push({phase.cycles / format_.standard->cycles_per_line(), phase.position,
                 phase.measured ? phase.sigma_cycles / carrier.cycles_per_sample : sync_sigma, restart});
  } else {
    times_.push(
        {static_cast<double>(sightings_.count()), line.pulse ? line.pulse.edge : line.position, sync_sigma, restart});
  }
  const double unmeasured_sigma = carrier.line_locked ? sync_sigma * carrier.cycles_per_sample : 1;
  phases_.push({phase.position, phase.cycles, phase.measured ? phase.sigma_cycles : unmeasured_sigma,
                phase.restart || line.jumped});
  sightings_.push({carrier, burst_locked, restart});
  return true;
}

std::optional<TrackedLine> LineTracker::next(const SampleWindow& window) {
  if (!separator_.start(window)) {
    return std::nullopt;
  }
  if (!rehearsed_) {
    rehearse(window);
  }
  while (separator_.count() <= given_ + Smoother::reach) {
    if (!sight_line(window)) {
      return std::nullopt;
    }
  }

  const std::int64_t index = given_++;
  const Sighting& sighting = sightings_[index];
  TrackedLine line{.sync = separator_.line(index),
                   .restart = sighting.restart,
                   .burst_locked = sighting.burst_locked,
                   .carrier = sighting.carrier.phase,
                   .cycles_per_sample = sighting.carrier.cycles_per_sample,
                   .burst_amplitude = carrier_.amplitude(),
                   .sc_h_cycles = {}};
  smooth_time(index, line);
  smooth_carrier(index, line);
  name_colour_field(sighting.carrier, line);
  return line;
}

void LineTracker::smooth_time(std::int64_t index, TrackedLine& line) const {
  const double place = line.burst_locked ? sightings_[index].carrier.zero_h_cycles / format_.standard->cycles_per_line()
                                         : static_cast<double>(index);
  const double period = line.sync.period;
  const auto estimate = times_.at(index, place, {1, period, speed_sigma * period, bend_us * format_.samples_per_us()});
  // Whatever noise does, lines stay in order and near where the flywheel has them.
  const double limit = 0.03 * period;
  line.zero_h = std::clamp(estimate.y, line.sync.position - limit, line.sync.position + limit);
  line.period = std::clamp(estimate.slope, period - limit, period + limit);
}

void LineTracker::smooth_carrier(std::int64_t index, TrackedLine& line) const {
  if (line.burst_locked) {
    line.carrier.position = line.zero_h;
    line.carrier.cycles = sightings_[index].carrier.zero_h_cycles;
    line.cycles_per_sample = format_.standard->cycles_per_line() / line.period;
  } else if (line.burst_amplitude > 0) {
    const double mid_picture = line.zero_h + 0.56 * line.period;
    const double slope = line.cycles_per_sample;
    const auto estimate = phases_.at(
        index, mid_picture, {line.period, slope, 1e-4 * slope, bend_us * format_.standard->subcarrier_hz / 1e6});
    line.carrier.position = mid_picture;
    line.carrier.cycles = estimate.y;
    line.cycles_per_sample = estimate.slope;
  }
}

void LineTracker::name_colour_field(const CarrierLine& carrier, TrackedLine& line) {
  const SyncLine& sync = line.sync;
  if (!carrier.line_locked || line.burst_amplitude == 0 || format_.standard->colour_frames == 0 || !sync.numbered ||
      sync.progressive) {
    colour_sequence_.forget();
    return;
  }
  const auto place = colour_sequence_.follow(sync.number, carrier.zero_h_cycles, carrier.phase.v_inverted);
  line.colour_field = 2 * place.frame + format_.scan().field_of(sync.number) + 1;
  if (carrier.own_error_cycles) {
    line.sc_h_cycles = place.sc_h_cycles + *carrier.own_error_cycles;
  }
}

}  // namespace cvbs

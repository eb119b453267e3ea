#include "cvbs/lock/carrier_tracker.hpp"

#include <utility>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

CarrierTracker::CarrierTracker(const StreamFormat& format)
    : format_(format),

      meter_(format),
      line_locked_(*format.standard),
      steady_(format) {}

BurstSighting CarrierTracker::sight(const SampleWindow& window, const SyncLine& line) {
  if (line.pulse.kind != PulseKind::horizontal) {
    return {.burst = {.position = line.position}};
  }
  const Burst burst = meter_.measure(window, line);
  const double sigma = meter_.sigma(line.levels);
  const bool usual = burst_level_.add(burst.amplitude, 0.35 * burst_level_.value() + 3 * sigma);
  if (usual) {
    follow_small_steps(burst.amplitude, sigma);
  } else if (std::abs(recent_level_.value() - burst_level_.value()) > 0.2 * burst_level_.value()) {
    recent_level_.restart();
  }
  constexpr double finest_cycles = 1e-4;
  return {burst, true, usual && amplitude_ > 0,
          finest_cycles + sigma / (amplitude_ + sigma + 1e-30) / radians_per_cycle};
}

/// A step in gain that is too small to make strays would otherwise take the long mean a whole frame.
void CarrierTracker::follow_small_steps(double amplitude, double sigma) {
  recent_level_.add(amplitude);
  // A sound carrier beats with the burst, which the porch's noise does not show.
  const double tolerance = 0.005 * burst_level_.value() + std::max(sigma, 2 * level_spread_.value());
  level_spread_.add(std::abs(amplitude - recent_level_.value()));
  if (recent_level_.count() == recent_lines && std::abs(recent_level_.value() - burst_level_.value()) > tolerance) {
    burst_level_.restart(recent_level_.value(), recent_lines);
  }
}

/// The colour killer: a burst must be both coherent and large enough.
void CarrierTracker::judge_colour(const SyncLevels& levels) {
  const double nominal = levels.height * format_.standard->burst_amplitude / -format_.scan().sync_level;
  const double coherence = std::max(line_locked_.steps().coherence(), steady_.steps().coherence());
  const double less_noise = std::sqrt(std::max(0.0, square(burst_level_.value()) - square(meter_.sigma(levels))));
  const double hysteresis = amplitude_ > 0 ? 0.45 : 1;
  amplitude_ = coherence > 0.6 * hysteresis && less_noise > 0.12 * nominal * hysteresis ? less_noise : 0;
}

CarrierLine CarrierTracker::follow(const SampleWindow& window, const SyncSeparator& separator, bool insist) {
  if (!format_.has_subcarrier()) {
    return {};
  }
  const SyncLine& line = separator.last();
  const std::int64_t index = separator.count() - 1;

  BurstSighting sighting = sight(window, line);
  // An odd spacing meets the burst at every phase.
  constexpr int lines_between_turns = 5;
  if (sighting.trusted && index % lines_between_turns == 0) {
    sighting.turn = meter_.measure_turn(window, sighting.burst);
  }
  const CarrierPhase locked = line_locked_.follow(index, line, separator.flywheel().sigma(line.edge_sigma), sighting);

  const CarrierPhase steady = steady_.follow(index, line, sighting);
  if (sighting.present) {
    judge_colour(line.levels);
  }

  CarrierLine result{steady, steady_.cycles_per_sample(), false, 0, {}};
  if (insist || line_locked_.holds()) {
    result = {locked, format_.standard->cycles_per_line() / line.period, true, line_locked_.zero_h_cycles(),
              line_locked_.own_error_cycles()};
  }
  if (std::exchange(was_line_locked_, result.line_locked) != result.line_locked) {
    result.phase.restart = true;
  }
  if (result.phase.measured) {
    meter_.tune(result.cycles_per_sample);
  }
  return result;
}

void CarrierTracker::rewind(std::int64_t lines) {
  line_locked_.rewind(lines);
  steady_.rewind();
}

}  // namespace cvbs

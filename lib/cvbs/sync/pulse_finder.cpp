#include "cvbs/sync/pulse_finder.hpp"

namespace cvbs {
namespace {

constexpr double edge_bias_us =
    0.02;                            // Line to line, a poor deck's flutter moves an edge this far from its prediction.
constexpr double depth_bias = 0.06;  // Of sync's height: hum and sag tilt a pulse by up to this.
constexpr double tip_reach = 0.3;    // Of sync's height: no picture lies further below blanking than this.
constexpr int doubted_lines = 3;     // Misshapen pulses are believed after so many: the source's have really changed.
constexpr int widths_to_know = 16;   // Their mean has a quarter of one edge's noise.
constexpr int lines_between_widths = 8;  // After those. A width costs a third as much again as a pulse.

}  // namespace

PulseFinder::PulseFinder(const StreamFormat& format)
    : tri_level_(format.scan().tri_level), samples_per_us_(format.samples_per_us()), meter_(format), search_(format) {}

PulseFinder::Found PulseFinder::next(const SampleWindow& window, const Flywheel& flywheel, const SyncLevels& levels) {
  const double sigma = std::max(rms_per_mean_size * innovation_size_.value(), meter_.edge_sigma(levels));
  const Context line{window, flywheel, levels, flywheel.stretch(), {edge_bias_us * samples_per_us_, sigma}};
  // A clamp before this circuit may have found the pulse already.
  const std::optional<SyncMark> mark =
      levels.porch == PorchKind::blanking ? window.mark_near(flywheel.next(), meter_.capture_range()) : std::nullopt;
  const Found found =
      mark ? Found{{PulseKind::horizontal, mark->edge, mark->tip, mark->blanking, mark->porch_tilt, mark->smeared},
                   false,
                   mark->is_plain}
           : find(line);
  const bool accepted = found.pulse && !found.outlier;
  if (accepted) {
    learn(line, found.pulse);
  }
  last_kind_ = found.pulse.kind;
  lines_without_pulse_ = accepted ? 0 : std::min(lines_without_pulse_ + 1, doubted_lines);
  return found;
}

PulseFinder::Found PulseFinder::find(const Context& line) {
  Found found{locate(line)};
  if (found.pulse.smeared) {
    time_from_trailing_edge(line, found.pulse);
  }
  found.outlier = found.pulse && is_outlier(line, found.pulse);
  return found;
}

Pulse PulseFinder::locate(const Context& line) {
  const double expected = line.flywheel.next();
  const double period = line.flywheel.period();
  // A dark bar between brighter ones has the shape of sync, but lies above blanking. So does sync itself after a step
  // in level, so such a pulse is doubted, not refused.
  const auto reaches_tip = [&](const Pulse& pulse) {
    return pulse && pulse.tip < line.levels.blanking - tip_reach * line.levels.height;
  };
  const Pulse pulse = meter_.measure(line.window, expected, line.levels, line.stretch);
  if (reaches_tip(pulse) || reaches_tip(meter_.measure(line.window, expected + period, line.levels, line.stretch))) {
    return pulse;
  }
  // A pulse elsewhere is a jump only if the next line bears it out.
  const auto nearest = [&](double position, double range) {
    return search_.find_pulse(line.window, meter_, position, range, line.levels, line.stretch);
  };
  const Pulse moved = nearest(expected, period / 2);
  return moved && nearest(moved.edge + period, line_rate_range * period) ? moved : pulse;
}

std::optional<double> PulseFinder::width_of(const Context& line, const Pulse& pulse) const {
  const std::optional<double> end = meter_.trailing_edge(line.window, pulse, line.levels, line.stretch);
  return end ? std::optional((*end - pulse.edge) / line.stretch) : std::nullopt;
}

/// The picture has died away by the trailing edge, so 0H = that edge − the width of the pulses that were not smeared.
/// It is not used where it is clearly the worse of the two, as when a dropout has bitten it.
void PulseFinder::time_from_trailing_edge(const Context& line, Pulse& pulse) const {
  const std::optional<double> width = width_.count() > 0 ? width_of(line, pulse) : std::nullopt;
  if (!width) {
    return;
  }
  const double edge = pulse.edge + (*width - width_.value()) * line.stretch;
  const double expected = line.flywheel.next();
  if (std::abs(edge - expected) <= std::abs(pulse.edge - expected) + line.timing.limit()) {
    pulse = meter_.moved(line.window, pulse, edge, line.stretch);
  }
}

bool PulseFinder::is_outlier(const Context& line, const Pulse& pulse) const {
  const Tolerance depth{depth_bias * line.levels.height, meter_.tip_sigma(line.levels)};
  const auto excess_depth = [&](const Pulse& seen) { return seen.blanking - seen.tip - line.levels.height; };
  const double late = pulse.edge - line.flywheel.next();
  if (line.timing.admits(late) && depth.admits(excess_depth(pulse))) {
    return false;
  }

  // The clamp waits for this verdict, so it looks only one line ahead.
  const ChangeDetector detector(2);
  const double next = line.flywheel.next() + line.flywheel.period();
  const Pulse after = meter_.measure(line.window, next, line.levels, line.stretch);
  // A broad pulse hides its porch, so it says nothing about the height.
  const bool is_witness = after && after.kind != PulseKind::broad;
  const auto witness = [&](double value) {
    return [=](int /*ahead*/) { return is_witness ? std::optional(value) : std::nullopt; };
  };
  const Verdict time = detector.test_ahead(late, line.timing, witness(after.edge - next));
  const Verdict size = detector.test_ahead(excess_depth(pulse), depth, witness(excess_depth(after)));
  // The next line may be damaged too, but no two dropouts are alike.
  const bool unlike_next =
      size == Verdict::step && is_witness && !depth.admits(excess_depth(after) - excess_depth(pulse));
  return time == Verdict::outlier || size == Verdict::outlier || unlike_next ||
         (time == Verdict::step && lines_without_pulse_ < doubted_lines && is_misshapen(line, pulse));
}

/// A jump in timing moves both edges of a pulse, and a dropout only one.
bool PulseFinder::is_misshapen(const Context& line, const Pulse& pulse) const {
  if (pulse.kind != PulseKind::horizontal) {
    // What a dropout leaves of a line sync can pass for an equalising pulse.
    return last_kind_ == PulseKind::horizontal;
  }
  if (width_.count() == 0) {
    return false;
  }
  const std::optional<double> width = width_of(line, pulse);
  const double half_the_move = std::min(std::abs(pulse.edge - line.flywheel.next()), meter_.capture_range()) / 2;
  return !width || !Tolerance{half_the_move, meter_.edge_sigma(line.levels)}.admits(*width - width_.value());
}

void PulseFinder::learn(const Context& line, const Pulse& pulse) {
  const double late = pulse.edge - line.flywheel.next();
  const double sigma = meter_.edge_sigma(line.levels);
  if (!line.flywheel.is_jump(late, sigma)) {
    innovation_size_.add(std::abs(late));
  }
  if (tri_level_ || pulse.kind != PulseKind::horizontal || pulse.smeared ||
      (width_.count() >= widths_to_know && ++lines_since_width_ < lines_between_widths)) {
    return;
  }
  lines_since_width_ = 0;
  if (const std::optional<double> width = width_of(line, pulse)) {
    width_.add(*width, {line.timing.bias, std::numbers::sqrt2 * sigma});
  }
}

}  // namespace cvbs

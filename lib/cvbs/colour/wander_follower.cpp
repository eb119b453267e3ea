#include "cvbs/colour/wander_follower.hpp"

namespace cvbs {
namespace {

// In cycles a line.
constexpr double widest_change = 0.05;     // From one line to the next: four times a poor deck's flutter.
constexpr double stray_step = 0.1;         // From the median. A head switch steps the phase by any amount.
constexpr double group_delay_turn = 0.15;  // A channel's group delay turns the burst a little from end to end.

constexpr int reach_lines = 3;

}  // namespace

BurstCorrelator::Drift WanderFollower::follow(const BurstCorrelator& steps, const BurstHistory& lines,
                                              std::int64_t index) {
  const double expected = drift_.cycles_per_line;
  std::array<double, std::size_t{2} * reach_lines> offsets{};
  std::size_t count = 0;
  double upright = 0;
  for (std::int64_t line = std::max<std::int64_t>(index - reach_lines, 0); line < index + reach_lines; ++line) {
    const auto step = steps.step_after(lines, line);
    if (step && lines.is_usable(lines[line]) && lines.is_usable(lines[line + 1])) {
      const double off = wrap_cycles(cycles_of(*step) - expected);
      offsets[count++] = wrap_cycles(off / ambiguity()) * ambiguity();
      upright += std::cos(radians_per_cycle * off);
    }
  }
  if (count < reach_lines) {
    return drift_;
  }
  const auto found = std::span(offsets).first(count);
  const double middle = quantile(found, 0.5);
  RunningMean<> mean(std::size(offsets));
  for (const double offset : found) {
    if (Tolerance{stray_step, std::numbers::sqrt2 * lines.sigma_cycles()}.admits(offset - middle)) {
      mean.add(offset);
    }
  }
  const double change = first_drift_ ? std::clamp(mean.value(), -widest_change, widest_change) : mean.value();
  drift_ = {expected + change, !v_switch_ || upright >= 0};
  first_drift_ = first_drift_.value_or(drift_.cycles_per_line);
  return drift_;
}

/// The turn is rough, and a deck's mean speed is nearly always right. So only what its errors cannot explain counts.
void WanderFollower::check_against(const BurstTurn& within_burst) {
  turn_.add(within_burst.turn);
  turn_power_.add(std::norm(within_burst.turn));
  mean_drift_.add(drift_.cycles_per_line);
  if (turn_.count() < memory / 2) {
    return;
  }
  const double per_cycle = cycles_per_line_ / within_burst.cycles_apart;
  const double scatter = std::max(turn_power_.value() / (std::norm(turn_.value()) + 1e-300) - 1, 0.0);
  const double doubt = group_delay_turn + per_cycle * std::sqrt(scatter / (2 * turn_.count())) / radians_per_cycle;
  const double rough = per_cycle * cycles_of(turn_.value());
  const double missing = (rough - std::clamp(rough, -doubt, doubt) - mean_drift_.value()) / ambiguity();
  constexpr double hysteresis = 0.05;
  const double correction = ambiguity() * std::round(missing - std::clamp(missing, -hysteresis, hysteresis));
  drift_.cycles_per_line += correction;
  mean_drift_.restart(mean_drift_.value() + correction, mean_drift_.count());
  if (first_drift_) {
    *first_drift_ += correction;
  }
}

}  // namespace cvbs

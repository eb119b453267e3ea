#include "cvbs/lock/drift_judge.hpp"

#include <utility>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double crystal_sigma = 150e-6;  // Between two crystals, or in one line's rate as it is known.
constexpr double frame_sigma = 300e-6;    // The wow that is left in a frame's length.
constexpr double burst_sigma = 600e-6;    // A channel's group delay turns the burst a little from end to end.
constexpr double largest_skew_lines = 0.3;

}  // namespace

DriftJudge::DriftJudge(const StreamFormat& format)
    : cycles_per_line_(format.standard->cycles_per_line()),
      line_samples_(format.line_samples()),
      frame_lines_(format.scan().lines),
      period_(line_samples_),
      frame_period_(frame_lines_) {}

void DriftJudge::time(const SyncLine& line) {
  const double length = line.position - std::exchange(position_, line.position);
  period_ = line.period;
  if (!line.locked || std::abs(length - period_) > largest_skew_lines * line_samples_) {
    return frame_period_.restart();
  }
  frame_period_.add(length);
  if (frame_period_.count() == frame_lines_) {
    last_frame_period_ = frame_period_.value();
    frame_period_.restart();
  }
}

double DriftJudge::drift_from(Cause cause) const {
  const double mean_period = last_frame_period_.value_or(frame_period_.count() > 0 ? frame_period_.value() : period_);
  return cause == own_crystal ? 0 : 1 - (cause == wrong_clock ? mean_period : period_) / line_samples_;
}

void DriftJudge::weigh(const BurstSteps& steps, const BurstTurn& within_burst) {
  const auto seen = [&](Cause cause) {
    return steps.drift(drift_from(cause) * cycles_per_line_).cycles_per_line / cycles_per_line_;
  };
  crystal_misfit_.add(square(seen(own_crystal) / crystal_sigma));
  time_base_misfit_.add(square((seen(time_base) - drift_from(time_base)) / crystal_sigma));
  // Twice the drift is the same whichever half cycle is meant.
  const double steady_drift = seen(wrong_clock);
  seen_drift_.add(phasor(2 * steady_drift * cycles_per_line_));
  const double unsteadiness = -std::log(std::norm(seen_drift_.value()) + 1e-9) /
                              square(radians_per_cycle * 2 * cycles_per_line_ * crystal_sigma);

  turn_.add(within_burst.turn);
  turn_power_.add(std::norm(within_burst.turn));
  const double scatter = turn_power_.value() / (std::norm(turn_.value()) + 1e-300) - 1;
  const double turn_variance =
      square(burst_sigma) + scatter / (2 * turn_.count() * square(radians_per_cycle * within_burst.cycles_apart));
  const double turn_drift = cycles_of(turn_.value()) / within_burst.cycles_apart;
  const auto turn_misfit = [&](double drift) { return square(turn_drift - drift) / turn_variance; };

  // A crystal is much the commonest cause.
  std::array<double, causes> costs{
      crystal_misfit_.value() + turn_misfit(0) - 1,
      unsteadiness + square((steady_drift - drift_from(wrong_clock)) / frame_sigma) + turn_misfit(steady_drift),
      time_base_misfit_.value() + turn_misfit(drift_from(wrong_clock))};
  constexpr double hysteresis = 0.5;
  costs[likeliest_] -= hysteresis;
  likeliest_ = static_cast<Cause>(std::ranges::min_element(costs) - costs.begin());
}

}  // namespace cvbs

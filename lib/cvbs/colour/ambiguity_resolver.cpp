#include "cvbs/colour/ambiguity_resolver.hpp"

#include <utility>

namespace cvbs {
namespace {

constexpr double crystal_sigma = 150e-6;      // Between two crystals, or in one line's rate as it is known.
constexpr double frame_sigma = 300e-6;        // The wow that is left in a frame's length.
constexpr double group_delay_sigma = 600e-6;  // A channel's group delay turns the burst a little from end to end.
constexpr double largest_skew_lines = 0.3;    // A larger step is a cut, and no part of the line rate.
constexpr double crystal_odds = 1;            // Taken off its cost, because a crystal is much the commonest cause.
constexpr double console_odds = 5;      // The same for a console, whose line rate is its own and so predicts little.
constexpr double odd_crystal_cost = 9;  // A steady drift of any size: a poor crystal, or a rate that is slightly off.
constexpr double hysteresis = 0.5;      // Likewise for the cause in use, so that a near tie does not chatter.
constexpr double poor_fit = 4;          // Two σ.

}  // namespace

AmbiguityResolver::AmbiguityResolver(const StreamFormat& format)
    : cycles_per_line_(format.standard->cycles_per_line()),
      line_samples_(format.line_samples()),
      frame_lines_(format.scan().lines),
      period_(line_samples_),
      frame_period_(frame_lines_) {}

void AmbiguityResolver::time(const BurstLine& line) {
  const double length = line.position - std::exchange(position_, line.position);
  period_ = line.period;
  progressive_ = line.progressive;
  if (!line.has_sync || std::abs(length - period_) > largest_skew_lines * line_samples_) {
    return frame_period_.restart();
  }
  frame_period_.add(length);
  if (frame_period_.count() == frame_lines_) {
    source_.frame_period = frame_period_.value();
    frame_period_.restart();
  }
}

double AmbiguityResolver::drift_from(Cause cause) const {
  const double mean_period = source_.frame_period.value_or(frame_period_.count() > 0 ? frame_period_.value() : period_);
  return cause == own_crystal ? 0 : 1 - (cause == wrong_clock ? mean_period : period_) / line_samples_;
}

bool AmbiguityResolver::moves_with_sync() const {
  return source_.likeliest == time_base && source_.time_base_misfit.value() < poor_fit;
}

void AmbiguityResolver::update(const BurstCorrelator& steps, const BurstTurn& within_burst) {
  const auto seen = [&](Cause cause) {
    return steps.drift(drift_from(cause) * cycles_per_line_).cycles_per_line / cycles_per_line_;
  };
  source_.crystal_misfit.add(square(seen(own_crystal) / crystal_sigma));
  source_.time_base_misfit.add(square((seen(time_base) - drift_from(time_base)) / crystal_sigma));
  // A crystal on a wrong clock drifts steadily. Doubling the drift makes PAL's half cycles whole, so that they drop out
  // of its phasor; and the mean phasor of a Gaussian angle has the length exp(−σ² / 2), which gives σ.
  const double steady_drift = seen(wrong_clock);
  source_.seen_drift.add(phasor(2 * steady_drift * cycles_per_line_));
  const double unsteadiness = -std::log(std::norm(source_.seen_drift.value()) + 1e-9) /
                              square(radians_per_cycle * 2 * cycles_per_line_ * crystal_sigma);

  // The angle of a mean of N phasors has the variance (their scatter / the mean's power) / 2N.
  source_.turn.add(within_burst.turn);
  source_.turn_power.add(std::norm(within_burst.turn));
  const double scatter = std::max(source_.turn_power.value() / (std::norm(source_.turn.value()) + 1e-300) - 1, 0.0);
  source_.rough = {cycles_of(source_.turn.value()) / within_burst.cycles_apart,
                   std::sqrt(scatter / (2 * source_.turn.count())) / (radians_per_cycle * within_burst.cycles_apart)};
  const auto turn_misfit = [&](double drift) {
    return square(source_.rough.drift - drift) / (square(group_delay_sigma) + square(source_.rough.sigma));
  };

  const std::array<double, causes> by_steps{
      std::min(source_.crystal_misfit.value(), unsteadiness + odd_crystal_cost),
      unsteadiness + square((steady_drift - drift_from(wrong_clock)) / frame_sigma), source_.time_base_misfit.value()};
  const std::array<double, causes> by_turn{turn_misfit(0), turn_misfit(steady_drift),
                                           turn_misfit(drift_from(wrong_clock))};
  std::array<double, causes> costs{};
  std::ranges::transform(by_steps, by_turn, costs.begin(), std::plus());
  costs[own_crystal] -= progressive_ ? console_odds : crystal_odds;
  costs[source_.likeliest] -= hysteresis;
  source_.likeliest = static_cast<Cause>(std::ranges::min_element(costs) - costs.begin());
  source_.explained = by_steps[source_.likeliest] < poor_fit || by_turn[source_.likeliest] < poor_fit;
}

}  // namespace cvbs

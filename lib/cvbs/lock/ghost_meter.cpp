#include "cvbs/lock/ghost_meter.hpp"

#include <numeric>

#include <utility>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double finest_step_us = 0.06;     // Enough to sample the smoothed slope.
constexpr double smoothing_us = 0.1;        // The Gaussian's sigma. It keeps out a disc's pilot tone, and most noise.
constexpr double edge_reach_us = 0.5;       // An edge's own slope is gone by then.
constexpr double shortest_delay_us = 0.65;  // Any closer, and the echo lies on the edge itself.
constexpr double memory_fields = 32;        // Half a second: a ghost changes no faster than an aerial sways.
constexpr double least_energy = 1e-4;       // Of an echo of 0.4%.

/// The value at a fractional index; 0 outside.
double between(const std::vector<float>& values, double index) {
  const std::int64_t below = floor_int(index);
  if (below < 0 || below + 1 >= std::ssize(values)) {
    return 0;
  }
  return std::lerp(values[below], values[below + 1], index - static_cast<double>(below));
}

/// Those within `reach` of a pulse's two edges, the first of which is at step `reach`.
std::vector<int> steps_of_edges(int reach, int width) {
  std::vector<int> steps;
  for (const int first : {0, width}) {
    for (int step = first; step <= first + 2 * reach; ++step) {
      steps.push_back(step);
    }
  }
  return steps;
}

std::vector<float> mask_without(const std::vector<int>& steps, int size) {
  std::vector<float> mask(size, 1);
  for (const int step : steps) {
    mask[step] = 0;
  }
  return mask;
}

/// The parabola through three values, at −1, 0 and 1.
struct Arc {
  double before, at, after;

  [[nodiscard]] double peak() const { return (after - before) / (2 * (2 * at - before - after)); }
  [[nodiscard]] double value(double x) const { return at + x * (after - before + x * (before + after - 2 * at)) / 2; }
};

}  // namespace

GhostMeter::GhostMeter(const StreamFormat& format)
    : stride_(std::max(1, static_cast<int>(finest_step_us * format.samples_per_us()))),
      step_us_(stride_ / format.samples_per_us()),
      slope_gate_(
          8 * smoothing_us * format.samples_per_us(),
          [sigma = smoothing_us * format.samples_per_us()](double x) { return x * std::exp(-square(x / sigma) / 2); }),
      zero_h_step_(static_cast<int>(edge_reach_us / step_us_)),
      shortest_lag_(std::max(static_cast<int>(shortest_delay_us / step_us_), shortest_delay_samples / stride_ + 1)),
      longest_lag_(static_cast<int>(longest_delay_us / step_us_) + 2),
      edge_steps_(steps_of_edges(zero_h_step_, static_cast<int>(round_int(format.scan().equalising_us / step_us_)))),
      away_from_edges_(mask_without(edge_steps_, edge_steps_.back() + longest_lag_ + 2)),
      pulses_(make_stack()),
      mean_(away_from_edges_.size()) {}

/// Pulses are compared away from their edges, which rounding to a sample moves.
PulseStack GhostMeter::make_stack() const {
  constexpr std::size_t run_steps = 4;
  const std::size_t run = run_steps * stride_;
  std::vector<std::size_t> compared;
  for (std::size_t step = 0; step + run_steps < away_from_edges_.size(); step += run_steps) {
    if (away_from_edges_[step] > 0 && away_from_edges_[step + run_steps] > 0) {
      compared.push_back((step * stride_ + slope_gate_.reach() + run / 2) / run);
    }
  }
  return {away_from_edges_.size() * stride_ + std::size_t{2} * slope_gate_.reach(), run, compared};
}

void GhostMeter::add_pulse(const SampleWindow& window, double edge) {
  // Rounding to a sample blurs the pulse and its echo alike, so the delay between them stays true.
  pulses_.add(
      window.read(round_int(edge) - std::int64_t{zero_h_step_} * stride_ - slope_gate_.reach(), pulses_.length()));
}

GhostMeter::Slopes GhostMeter::slopes_of(std::span<const float> pulse) const {
  Slopes slopes(mean_.size());
  for (std::size_t step = 0; step < slopes.size(); ++step) {
    slopes[step] = slope_gate_.over(&pulse[slope_gate_.reach() + step * stride_]);
  }
  scale(slopes.data(), -1 / slopes[zero_h_step_], 0, slopes);
  return slopes;
}

/// The pulse's own edges, less any echo that lies on them.
GhostMeter::Slopes GhostMeter::direct_part(const Slopes& slopes, const Fit& fit) const {
  Slopes direct(slopes.size());
  for (const int step : edge_steps_) {
    direct[step] = static_cast<float>(slopes[step] - fit.part * between(direct, step - fit.lag));
  }
  return direct;
}

double GhostMeter::energy_left(const Slopes& slopes, const Fit& fit) const {
  double energy = least_energy;
  if (fit.part == 0) {
    return std::transform_reduce(slopes.begin(), slopes.end(), away_from_edges_.begin(), energy, std::plus(),
                                 [](float slope, float away) { return away * slope * slope; });
  }
  const Slopes direct = direct_part(slopes, fit);
  for (int step = 0; step < std::ssize(slopes); ++step) {
    energy += away_from_edges_[step] * square(slopes[step] - fit.part * between(direct, step - fit.lag));
  }
  return energy;
}

/// Least squares at every lag, and then between the best and its neighbours.
GhostMeter::Fit GhostMeter::fit_with(const Slopes& slopes, const Slopes& direct) const {
  Slopes away(slopes.size());
  std::ranges::transform(slopes, away_from_edges_, away.begin(), std::multiplies());
  std::vector<float> along(longest_lag_ + 2);
  std::vector<float> power(along.size(), 1e-9F);
  for (const int step : edge_steps_) {
    add_scaled(&away[step], direct[step], along);
    add_scaled(&away_from_edges_[step], direct[step] * direct[step], power);
  }
  const auto explained = [&](int lag) { return square(along[lag]) / power[lag]; };
  const auto part = [&](int lag) { return double{along[lag]} / power[lag]; };
  Fit best;
  for (int lag = shortest_lag_; lag <= longest_lag_; ++lag) {
    const Arc arc{explained(lag - 1), explained(lag), explained(lag + 1)};
    if (arc.at > std::max({best.explained, arc.before, arc.after})) {
      best = {Arc{part(lag - 1), part(lag), part(lag + 1)}.value(arc.peak()), lag + arc.peak(), arc.at};
    }
  }
  return best;
}

GhostMeter::Fit GhostMeter::best_fit(const Slopes& slopes) const {
  // The echo of one edge may lie on the other, so each fit cleans the edges for the next.
  constexpr double too_faint = 0.01;
  Fit fit{.left = energy_left(slopes, {})};
  if (fit.left < 2 * least_energy) {
    return fit;
  }
  fit = fit_with(slopes, direct_part(slopes, fit));
  for (int round = 0; round < 2 && std::abs(fit.part) > too_faint; ++round) {
    fit = fit_with(slopes, direct_part(slopes, fit));
  }
  fit.left = energy_left(slopes, fit);
  return fit;
}

bool GhostMeter::is_worth_cancelling(const Fit& fit) const {
  // A small echo close behind the signal is the channel's response, which test lines are there to measure.
  constexpr double close_us = 1.5;
  const double least_part = fit.lag * step_us_ < close_us ? 0.06 : 0.02;
  constexpr double largest_part = 0.55;  // Eight echoes of the inverse filter leave 0.5% of this.
  // There are some 36 independent values, so this is 6.8 standard errors.
  constexpr double clear = 1.3;
  // A ghost that is being cancelled needs less, so that one near a limit does not come and go.
  const bool held = ghost_.has_value();
  return std::abs(fit.part) > least_part * (held ? 0.7 : 1) && std::abs(fit.part) < largest_part &&
         fit.explained > fit.left * clear * (held ? 0.25 : 1);
}

void GhostMeter::conclude() {
  const std::span<const float> pulse = pulses_.take_sum();
  if (pulse.empty()) {
    return;
  }
  const Slopes slopes = slopes_of(pulse);
  if (!all_finite(slopes)) {
    return;
  }
  const Fit own = best_fit(slopes);
  // The old fit leaves far more of this field unexplained than noise would: the aerial or the source has changed.
  const bool changed = energy_left(slopes, fit_) > 3 * own.left;
  // A field counts by how clean it is, so a dropout does no harm.
  const double weight = 1 / own.left;
  mean_weight_ = (changed ? 0 : mean_weight_ * (1 - 1 / memory_fields)) + weight;
  const auto share = static_cast<float>(weight / mean_weight_);
  scale(mean_.data(), 1 - share, 0, mean_);
  add_scaled(slopes.data(), share, mean_);

  fit_ = best_fit(mean_);
  ghost_ = is_worth_cancelling(fit_) ? std::optional(Ghost{fit_.part, fit_.lag * stride_}) : std::nullopt;
}

}  // namespace cvbs

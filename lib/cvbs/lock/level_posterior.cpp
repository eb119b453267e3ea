#include "cvbs/lock/level_posterior.hpp"

#include "cvbs/lock/level_likelihood.hpp"

namespace cvbs {
namespace {

// The grid of log c, from 0.15 to 1.6.
constexpr double grid_step = 0.005;
constexpr int grid_below = 380;
constexpr int grid_size = grid_below + 95;

constexpr double sync_sigma = 0.012;  // SMPTE 170M allows 2.5%.
constexpr double least_off = 0.03;    // Nearer than this, sync is at its level.
constexpr double crushed_share = 0.1;
constexpr double crushed_scale = 0.4;
constexpr double stretched_share = 0.015;
constexpr double stretched_scale = 0.07;

constexpr double wide_reach = 0.08;    // Gains that differ by more are rivals.
constexpr double narrow_reach = 0.04;  // One that is off by more is worth a step in the picture to mend.
constexpr double real_chance = 0.1;

double log_at(std::ptrdiff_t index) { return grid_step * static_cast<double>(index - grid_below); }

/// The prior density of log c where sync is off its level.
double off_density(double x) {
  const double beyond = std::abs(x) - least_off;
  if (beyond < 0) {
    return 0;
  }
  return x < 0 ? crushed_share / crushed_scale * std::exp(-beyond / crushed_scale)
               : stretched_share / stretched_scale * std::exp(-beyond / stretched_scale);
}

/// The part of a grid within `reach` of log c = x.
std::span<const double> around(const std::vector<double>& grid, double x, double reach) {
  const auto index = [](double at) {
    return std::clamp<std::int64_t>(ceil_int(at / grid_step) + grid_below, 0, grid_size);
  };
  return {grid.begin() + index(x - reach), grid.begin() + index(x + reach)};
}

double sum_of(std::span<const double> values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// The highest point of the stretch that holds most, as c, and how much that stretch holds.
std::pair<double, double> strongest_mode(const std::vector<double>& grid) {
  std::span<const double> best = around(grid, 0, wide_reach);
  for (std::ptrdiff_t index = 0; index < grid_size; index += 2) {
    const std::span<const double> stretch = around(grid, log_at(index), wide_reach);
    best = sum_of(stretch) > sum_of(best) ? stretch : best;
  }
  const std::ptrdiff_t top =
      std::clamp<std::ptrdiff_t>(&*std::ranges::max_element(best) - grid.data(), 1, grid_size - 2);
  const double bend = 2 * grid[top] - grid[top - 1] - grid[top + 1];
  const double part = bend > 0 ? std::clamp((grid[top + 1] - grid[top - 1]) / (2 * bend), -0.5, 0.5) : 0;
  return {std::exp(log_at(top) + part * grid_step), sum_of(best)};
}

}  // namespace

LevelPosterior::LevelPosterior(const Testimony& testimony, const LevelPrior& prior)
    : testimony_(testimony), prior_(prior), of_other_(grid_size), of_any_(grid_size) {
  const double held_x = std::log(prior.held_correction);
  const double fresh = 1 - prior.held_weight;
  const double held = std::abs(held_x) < least_off ? 0 : prior.held_weight;
  const double sync = 1 - held - fresh * (crushed_share + stretched_share);
  for (std::ptrdiff_t index = 0; index < grid_size; ++index) {
    const double x = log_at(index);
    const auto joint = [&](bool has_setup, double probability) {
      return probability > 0 ? probability * std::exp(likelihood_of(testimony, std::exp(x), has_setup).total()) : 0;
    };
    const double with_setup = joint(true, prior.setup);
    const double likelihood = with_setup + joint(false, 1 - prior.setup);
    const double as_sync = sync * gaussian(x, sync_sigma);
    const double as_held = held * gaussian(x - held_x, sync_sigma);
    const double as_other = fresh * off_density(x);
    of_sync_ += likelihood * as_sync;
    of_held_ += likelihood * as_held;
    of_setup_ += with_setup * (as_sync + as_held + as_other);
    of_other_[index] = likelihood * as_other;
    of_any_[index] = likelihood * (as_sync + as_held + as_other);
  }
  const double total = sum_of(of_any_);
  for (const std::span<double> part :
       {std::span(&of_sync_, 1), {&of_held_, 1}, {&of_setup_, 1}, {of_other_}, {of_any_}}) {
    std::ranges::for_each(part, [=](double& value) { value /= total; });
  }
}

double LevelPosterior::probability_near(double correction, double reach) const {
  return sum_of(around(of_any_, std::log(correction), reach));
}

/// The one whose log likelihood bends most there, which is its Fisher information: it has most say in the figure.
Witness LevelPosterior::sharpest_witness(double correction, bool has_setup) const {
  constexpr double step = 1.03;
  const LevelLikelihood below = likelihood_of(testimony_, correction / step, has_setup);
  const LevelLikelihood at = likelihood_of(testimony_, correction, has_setup);
  const LevelLikelihood above = likelihood_of(testimony_, correction * step, has_setup);
  std::pair sharpest{0.02, Witness::picture};
  for (std::size_t i = 0; i < witness_count; ++i) {
    sharpest =
        std::max(sharpest, {2 * at.of_witness[i] - below.of_witness[i] - above.of_witness[i], static_cast<Witness>(i)});
  }
  return sharpest.second;
}

LevelDecision LevelPosterior::with_confidence(LevelDecision decision) const {
  decision.gain_confidence = probability_near(decision.correction, wide_reach);
  decision.setup_confidence = decision.has_setup ? of_setup_ : 1 - of_setup_;
  const double for_setup = likelihood_of(testimony_, decision.correction, true).total() -
                           likelihood_of(testimony_, decision.correction, false).total();
  decision.setup_is_measured = (decision.has_setup ? for_setup : -for_setup) > 1;
  std::vector<double> rest = of_any_;
  const std::span<const double> own = around(rest, std::log(decision.correction), wide_reach);
  std::fill_n(rest.begin() + (own.data() - rest.data()), own.size(), 0.0);
  decision.rival_correction = strongest_mode(rest).first;
  return decision;
}

LevelDecision LevelPosterior::best() const {
  LevelDecision decision{.has_setup = of_setup_ > 0.5};
  const auto [correction, of_correction] = strongest_mode(of_other_);
  if (of_correction > std::max(of_sync_, of_held_)) {
    decision.correction = correction;
    decision.witness = sharpest_witness(correction, decision.has_setup);
  } else if (of_held_ > of_sync_) {
    decision.correction = prior_.held_correction;
    decision.witness = prior_.held_witness;
  }
  return with_confidence(decision);
}

LevelDecision LevelPosterior::revised(const LevelDecision& earlier) const {
  LevelDecision decision = with_confidence(earlier);
  const bool gain_stands = probability_near(earlier.correction, narrow_reach) >= real_chance;
  const bool setup_stands = decision.setup_confidence >= real_chance;
  if (gain_stands && setup_stands) {
    return decision;
  }
  const LevelDecision fresh = best();
  decision.has_setup = setup_stands ? earlier.has_setup : fresh.has_setup;
  if (!gain_stands && std::abs(std::log(fresh.correction / earlier.correction)) > narrow_reach) {
    decision.correction = fresh.correction;
    decision.witness = fresh.witness;
  }
  return with_confidence(decision);
}

}  // namespace cvbs

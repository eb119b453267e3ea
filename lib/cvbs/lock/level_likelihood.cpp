#include "cvbs/lock/level_likelihood.hpp"

namespace cvbs {
namespace {

/// The density of a log level that is `low_share` of the time too low, and otherwise too high, by exponential amounts.
double skewed_tail(double x, double low_share, double low_scale, double high_scale) {
  return x < 0 ? low_share / low_scale * std::exp(x / low_scale)
               : (1 - low_share) / high_scale * std::exp(-x / high_scale);
}

/// `x` is the log of the burst's level. An uneven path changes both it and the edges of sync, so the two are explained
/// together. A shelf or a cable that changes the edges' 2 MHz by L nepers changes the subcarrier by about 1.5 L.
double studio_burst_density(double x, const Testimony& testimony) {
  const double lift = testimony.edge_lift;
  const double any_edge = gaussian(lift, std::hypot(0.25, testimony.edge_sigma));
  const double sources_own_edge = (gaussian(lift, std::hypot(0.03, testimony.edge_sigma)) + any_edge) / 2;
  // Sources are more often slow than fast, so a slow edge says less of the path.
  const double response = (lift > 0 ? 1.5 : 0.5) * lift;
  const double response_sigma = std::hypot(0.11, 0.6 * lift, testimony.edge_sigma);

  const double flat_path = sources_own_edge * (0.8 * gaussian(x, 0.015) + 0.2 * gaussian(x, 0.05));
  const double uneven_path = any_edge * gaussian(x - response, response_sigma);
  const double chroma_gain_alone = sources_own_edge * skewed_tail(x, 0.88, 0.6, 0.4);
  return 0.5 * flat_path + 0.35 * uneven_path + 0.15 * chroma_gain_alone;
}

double burst_density(double x, const Testimony& testimony) {
  switch (testimony.origin) {
    case BurstOrigin::studio: return studio_burst_density(x, testimony);
    // A deck's burst reads low for being narrow. Its luma has a peaking of its own, so the edges say nothing of it.
    case BurstOrigin::deck: return 0.66 * gaussian(x + 0.03, 0.07) + 0.34 * skewed_tail(x, 0.65, 0.45, 0.6);
    default: return 0.25 * gaussian(x, 0.05) + 0.75 * gaussian(x - 0.1, 0.5);
  }
}

double reference_density(double x, Witness witness) {
  // Inserters of data are set less carefully than their standards ask, and the faster codes follow the response.
  const auto [trust, sigma] = [&]() -> std::pair<double, double> {
    switch (witness) {
      case Witness::test_line: return {0.97, 0.025};
      case Witness::deviation: return {0.98, 0.04};
      case Witness::disc_codes: return {0.95, 0.04};
      case Witness::captions: return {0.95, 0.06};
      case Witness::vitc: return {0.8, 0.07};
      default: return {0.8, 0.05};
    }
  }();
  return trust * gaussian(x, sigma) + (1 - trust) * gaussian(x, 0.5);
}

/// Of the picture's brightest level. Graphics and limiters put it at white; otherwise it is more often near white than
/// far below, and a camera's may be somewhat above.
double peak_density(double peak, double noise) {
  const double any = peak < 1 ? 2 * peak : 0.1 + 1.9 * std::exp(-(peak - 1) / 0.15);
  return 0.15 * gaussian(peak - 1, std::hypot(0.008, noise / 2)) + 0.25 * gaussian(peak - 1, 0.035) + 0.6 * any;
}

/// How much likelier the dark plateaus are if one of them is black than if they lie anywhere.
double black_ratio(const Testimony& testimony, double c, double black) {
  constexpr double dark_range = 0.15;
  constexpr double has_flat_black = 0.7;
  double best = 0;
  for (const Plateau& plateau : testimony.dark_plateaus) {
    const double off = c * plateau.level - black;
    // Beyond four of the wider sigma there is nothing to add.
    if (std::abs(off) < 0.06) {
      const double is_darkest = plateau.share / (plateau.share + 2 * plateau.share_below);
      const double density =
          0.4 * gaussian(off, std::hypot(0.003, c * testimony.noise / 4)) + 0.6 * gaussian(off, 0.015);
      best = std::max(best, is_darkest * density * dark_range);
    }
  }
  return 1 - has_flat_black + has_flat_black * best;
}

/// Real programmes do break the limits, and those that do so at all often do so widely. So the cost grows as the log of
/// the share, which keeps it from ever outweighing several witnesses that agree.
double illegality(const Testimony& testimony, double c, bool has_setup) {
  const auto cost = [](double share) { return std::log1p(share / 0.006); };
  const auto above = [&](double level) { return cost(testimony.luma.share_above(level / c + 1.5 * testimony.noise)); };
  const double black = has_setup ? nominal_setup : 0;
  const double too_dark = testimony.luma.share_below((black - 0.055) / c - testimony.noise);
  return 0.6 * above(1.05) + 0.8 * above(1.18) + 0.8 * above(1.4) + 1.3 * cost(too_dark) +
         cost(testimony.least_legal_gain.share_above(c));
}

}  // namespace

LevelLikelihood likelihood_of(const Testimony& testimony, double c, bool has_setup) {
  LevelLikelihood likelihood;
  const auto set = [&](Witness witness, double density) {
    likelihood.of_witness[static_cast<std::size_t>(witness)] = std::log(density + 1e-30);
  };
  if (testimony.burst) {
    set(Witness::burst, burst_density(std::log(c * *testimony.burst), testimony));
  }
  for (const auto& [witness, level] : testimony.references) {
    set(witness, reference_density(std::log(c * level), witness));
  }
  if (testimony.peak > 0) {
    // The factor c is the Jacobian, since the peak was measured at sync's gain.
    set(Witness::picture, c * peak_density(c * testimony.peak, c * testimony.noise));
    set(Witness::setup, black_ratio(testimony, c, has_setup ? nominal_setup : 0));
    likelihood.of_legality = -illegality(testimony, c, has_setup);
  }
  return likelihood;
}

}  // namespace cvbs

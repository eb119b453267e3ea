#include "cvbs/sync/porch_survey.hpp"

namespace cvbs {
namespace {

// As parts of the porch's height above the tip.
constexpr double least_pedestal = 0.06;  // 2.4% of white. Less than that may be a channel's overshoot or tilt.
constexpr double sync_floor = 0.15;      // Anything lower is another pulse, or a dropout, and no picture.
constexpr double well_below = 0.6;
constexpr double well_above = 1.15;  // Set-up alone puts black at 1.19.
// Where the porch is white, black is at 0.29 by the standard's levels. A machine's own are within these.
constexpr double standard_black = 0.4 / 1.4;
constexpr double lowest_black = 0.2;
constexpr double highest_black = 0.4;

constexpr double sides_agree = 0.35;  // Of the pedestal: the most by which the levels on each side of it differ.
constexpr std::size_t fewest_dark_lines = 4;  // Half a row of text; more than dropouts give.
constexpr int most_false_equalisers = 2;      // Dropouts leave the odd one. A field has six or more.

}  // namespace

std::optional<PorchSurvey::Result> PorchSurvey::add(const LineProfile& profile, PorchKind known, double sigma) {
  profiles_.push_back(profile);
  if (profiles_.size() < lines) {
    return std::nullopt;
  }
  const Result result = conclude(known, sigma);
  restart();
  return result;
}

void PorchSurvey::restart() {
  profiles_.clear();
  equalising_pulses_ = 0;
}

double PorchSurvey::quantile_of(float LineProfile::*level, double part) const {
  std::vector<float> values(profiles_.size());
  std::ranges::transform(profiles_, values.begin(), level);
  return quantile<float>(values, part);
}

std::optional<double> PorchSurvey::darkest_picture(double porch) const {
  std::vector<float> dark;
  for (const LineProfile& profile : profiles_) {
    if (profile.darkest > sync_floor * porch && profile.darkest < well_below * porch) {
      dark.push_back(profile.darkest);
    }
  }
  std::ranges::sort(dark);
  return dark.size() < fewest_dark_lines ? std::nullopt : std::optional<double>(dark[fewest_dark_lines - 1]);
}

/// A border that covers the back porch is not drawn in the vertical interval, so those few lines show true blanking.
std::optional<double> PorchSurvey::porch_of_blank_lines(double porch) const {
  std::vector<float> levels;
  for (const LineProfile& profile : profiles_) {
    const bool is_blank =
        profile.brightest < well_above * profile.back_porch && profile.darkest > profile.back_porch / well_above;
    if (is_blank && profile.back_porch > sync_floor * porch && profile.back_porch < porch / well_above) {
      levels.push_back(profile.back_porch);
    }
  }
  // Any more, and the gain has changed.
  constexpr std::size_t most_blank_lines = lines / 4;
  return levels.size() >= fewest_dark_lines && levels.size() <= most_blank_lines ? std::optional<double>(median(levels))
                                                                                 : std::nullopt;
}

PorchSurvey::Result PorchSurvey::conclude(PorchKind known, double sigma) const {
  const double porch = quantile_of(&LineProfile::back_porch, 0.5);
  const double front = quantile_of(&LineProfile::front_porch, 0.5);
  const double after = quantile_of(&LineProfile::after_burst, 0.5);
  // A pedestal has one level on both sides of it. An echo of sync or of the picture moves only one.
  const double sides = (front + after) / 2;
  const double pedestal = porch - sides;
  const double leeway = known == PorchKind::pedestal ? 2 : 1;  // So that black does not come and go.
  if (leeway * pedestal > least_pedestal * porch && std::abs(front - after) < leeway * sides_agree * pedestal &&
      sides > sync_floor * porch) {
    return {PorchKind::pedestal, porch, sides};
  }

  const bool may_lack_porch =
      equalising_pulses_ <= most_false_equalisers && gate_sigmas * sigma < (well_above - 1) * porch;
  if (const std::optional<double> blanking = may_lack_porch ? porch_of_blank_lines(porch) : std::nullopt) {
    return {PorchKind::missing, porch, *blanking};
  }

  // A white screen looks like a black one until something is written on it, so what is known holds until disproved.
  const bool was_missing = known == PorchKind::missing;
  const bool nothing_brighter = quantile_of(&LineProfile::brightest, was_missing ? 0.9 : 0.99) < well_above * porch;
  const std::optional<double> dark = darkest_picture(porch);
  if (nothing_brighter && (was_missing || (dark && may_lack_porch))) {
    const bool is_black = dark && *dark > lowest_black * porch && *dark < highest_black * porch;
    return {PorchKind::missing, porch, is_black ? *dark : standard_black * porch, false};
  }
  return {PorchKind::blanking, porch, porch};
}

}  // namespace cvbs

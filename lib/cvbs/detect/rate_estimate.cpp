#include "cvbs/detect/rate_estimate.hpp"

#include "cvbs/capture/sample_rates.hpp"
#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {
namespace {

constexpr double console_line_error = 0.006;  // Most consoles' line rates are within this of the standard's.
constexpr double crystals_apart = 400e-6;

// A channel's group delay turns the burst from end to end, which reads as this much error in its frequency.
constexpr double console_burst_error = 400e-6;
constexpr double deck_burst_error = 1500e-6;

// Costs, on the scale of χ².
constexpr double unlisted_cost = 6;   // Nineteen captures in twenty are at a rate of real hardware.
constexpr double off_speed_cost = 9;  // The most that any line rate costs: shuttle, or an odd machine, can give any.
constexpr double clear_margin = 2;    // Odds of about 3 to 1.

RateEstimate nearest_round_rate(double hz, double tolerance) {
  if (const std::vector<double> near = known_rates_near(hz, tolerance); !near.empty()) {
    return {near.front()};
  }
  const double whole_mhz = std::round(hz / 1e6) * 1e6;
  return std::abs(whole_mhz / hz - 1) < crystals_apart ? RateEstimate{whole_mhz} : RateEstimate{std::round(hz), true};
}

}  // namespace

RateEstimate rate_from_lines(double by_lines_hz) {
  RateEstimate rate = nearest_round_rate(by_lines_hz, console_line_error);
  rate.is_provisional = rate.is_estimate || std::abs(rate.hz / by_lines_hz - 1) > 1.5 * deck_line_error;
  return rate;
}

std::optional<RateEstimate> stated_rate_if_borne_out(double stated_hz, double by_lines_hz, bool runs_steadily) {
  constexpr double likely_error = 0.01;
  const double error = std::abs(stated_hz / by_lines_hz - 1);
  const bool shows_another =
      error > likely_error && runs_steadily && !known_rates_near(by_lines_hz, deck_line_error).empty();
  return error < line_rate_range && !shows_another ? std::optional(RateEstimate{stated_hz}) : std::nullopt;
}

/// Each frequency that the bursts allow gives a rate, whose cost is
///
///   ((its offset − the offset within a burst) / σ)² + (its error in line rate / σ)² + unlisted_cost, if that applies.
RateEstimate rate_from_subcarrier(double by_lines_hz, const SubcarrierEstimate& subcarrier, bool progressive) {
  const double burst_variance =
      square(progressive ? console_burst_error : deck_burst_error) + square(subcarrier.rough_sigma);
  const double line_error = progressive ? console_line_error : deck_line_error;
  std::vector<std::pair<double, RateEstimate>> ranked;
  const std::int64_t reach = ceil_int(line_rate_range / subcarrier.ambiguity);
  for (std::int64_t cycles = -reach; cycles <= reach; ++cycles) {
    const double offset = subcarrier.offset + static_cast<double>(cycles) * subcarrier.ambiguity;
    const RateEstimate rate = nearest_round_rate(by_lines_hz / (1 + offset), crystals_apart);
    ranked.emplace_back(square(offset - subcarrier.rough_offset) / burst_variance +
                            std::min(square(offset / line_error), off_speed_cost) +
                            (rate.is_estimate ? unlisted_cost : 0),
                        rate);
  }
  std::ranges::sort(ranked, {}, [](const auto& entry) { return entry.first; });
  RateEstimate best = ranked[0].second;
  if (ranked[1].first < ranked[0].first + clear_margin) {
    best.rival_hz = ranked[1].second.hz;
  }
  return best;
}

}  // namespace cvbs

#include "cvbs/standard/format.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "cvbs/standard/error.hpp"

namespace cvbs {

void check_rate(double rate_hz) {
  if (rate_hz >= lowest_rate_hz && rate_hz <= highest_rate_hz) {
    return;
  }
  throw SettingsError(
      fmt::format("a rate of {:.9g} samples a second is outside the {:g} to {:g} million that can be decoded", rate_hz,
                  lowest_rate_hz / 1e6, highest_rate_hz / 1e6));
}

Fraction rate_fraction(double rate_hz) {
  check_rate(rate_hz);
  // Rates such as 315/11 MHz are typed with a few decimals, so the first close denominator is the one meant.
  constexpr double close_hz = 0.005;
  Fraction best;
  double best_error_hz = rate_hz;
  for (int denominator = 1; rate_hz * denominator < std::numeric_limits<int>::max() && denominator <= 1001;
       ++denominator) {
    const Fraction candidate{static_cast<int>(std::lround(rate_hz * denominator)), denominator};
    const double error_hz = std::abs(candidate.value() - rate_hz);
    if (error_hz < best_error_hz) {
      best = candidate;
      best_error_hz = error_hz;
    }
    if (error_hz < close_hz) {
      break;
    }
  }
  return best;
}

StreamFormat StreamFormat::on_grid(const Standard& standard, Timing timing, Signal signal) {
  return {.standard = &standard, .rate = standard.grid_rate(), .timing = timing, .signal = signal};
}

void StreamFormat::check() const {
  check_rate(rate.value());
  const double grid_hz = standard->grid_rate().value();
  if (timing != Timing::free && std::abs(rate.value() / grid_hz - 1) > 1e-6) {
    throw SettingsError(fmt::format("timing={} means {:.3f} samples a second for {}, but the rate is {:.3f}",
                                    name_of(timing), grid_hz, standard->name(), rate.value()));
  }
  if (standard->subcarrier_hz == 0 && signal == Signal::y_c) {
    throw SettingsError(fmt::format("{} has no subcarrier, so its signal cannot be y-c", standard->name()));
  }
}

}  // namespace cvbs

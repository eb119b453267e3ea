#include "cvbs/playout/clock_steering.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cvbs {
namespace {

constexpr double window_ns = 5e8;
constexpr int most_windows = 120;
constexpr double largest_error_ns = 4e7;  // More is samples that were lost, or a stall.
constexpr double widest_pull = 0.05;

}  // namespace

double ClockSteering::time_ns(double steady_ns) const {
  const double since_ns = steady_ns - steady_ns_;
  return time_ns_ + rate_ * since_ns + slew_ns_ * std::clamp(since_ns / window_ns, 0.0, 1.0);
}

void ClockSteering::observe(double steady_ns, double signal_ns) {
  const double lead_ns = signal_ns - time_ns(steady_ns);
  if (!best_lead_ns_) {
    window_end_ns_ = steady_ns + window_ns;
  }
  const double best_ns = std::max(best_lead_ns_.value_or(lead_ns), lead_ns);
  best_lead_ns_ = best_ns;
  if (steady_ns < window_end_ns_) {
    return;
  }
  best_lead_ns_.reset();
  if (phase_ns_ && std::abs(best_ns - *phase_ns_) < largest_error_ns) {
    steer(steady_ns, best_ns - *phase_ns_);
  } else {
    phase_ns_ = best_ns;
  }
}

void ClockSteering::interrupt() {
  phase_ns_.reset();
  best_lead_ns_.reset();
}

/// The gains are those of a least-squares line through the last n windows, so the loop starts quick and ends quiet.
void ClockSteering::steer(double steady_ns, double error_ns) {
  windows_ = std::min(windows_ + 1, most_windows);
  const double n = windows_ + 3;
  time_ns_ = time_ns(steady_ns);
  steady_ns_ = steady_ns;
  slew_ns_ = error_ns * 2 * (2 * n - 1) / (n * (n + 1));
  rate_ = std::clamp(rate_ + error_ns / window_ns * 6 / (n * (n + 1)), 1 - widest_pull, 1 + widest_pull);
}

}  // namespace cvbs

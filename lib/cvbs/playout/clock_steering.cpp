#include "cvbs/playout/clock_steering.hpp"

#include <utility>
#include <vector>

#include "cvbs/dsp/averages.hpp"

namespace cvbs {
namespace {

constexpr double window_ns = 5e8;
constexpr std::size_t most_strides = 120;
constexpr std::size_t voting_strides = 9;
constexpr std::size_t least_strides = 5;  // So that two which are wrong can be outvoted.
constexpr double least_outlier_ns = 5e5;
constexpr double widest_pull = 0.05;
constexpr double widest_phase_slew = 100e-6;
constexpr double locked_phase_ns = 2e6;

}  // namespace

double ClockSteering::time_ns(double steady_ns) const {
  const double since_ns = steady_ns - steady_ns_;
  return time_ns_ + rate_ * since_ns + slew_ns_ * std::clamp(since_ns / window_ns, 0.0, 1.0);
}

void ClockSteering::observe(double steady_ns, double signal_ns) {
  const Times now{steady_ns, signal_ns, time_ns(steady_ns)};
  if (!best_) {
    window_end_ns_ = steady_ns + window_ns;
  }
  const Times best = best_ && best_->signal_ns - best_->own_ns > now.signal_ns - now.own_ns ? *best_ : now;
  best_ = best;
  if (steady_ns < window_end_ns_) {
    return;
  }
  best_.reset();
  if (const std::optional<Times> last = std::exchange(last_best_, best); last && best.steady_ns > last->steady_ns) {
    steer(steady_ns, {best.steady_ns - last->steady_ns, best.signal_ns - last->signal_ns, best.own_ns - last->own_ns});
  }
}

void ClockSteering::interrupt() {
  best_.reset();
  last_best_.reset();
  is_locked_ = false;
}

/// The median of the latest strides tells the outliers, and the sum of the rest gives the rate.
void ClockSteering::steer(double steady_ns, const Times& stride) {
  strides_.push_back(stride);
  if (strides_.size() > most_strides) {
    strides_.pop_front();
  }
  if (strides_.size() < least_strides) {
    return;
  }
  std::vector<double> values;
  const auto voters = strides_.end() - static_cast<std::ptrdiff_t>(std::min(strides_.size(), voting_strides));
  std::transform(voters, strides_.end(), std::back_inserter(values),
                 [](const Times& one) { return one.signal_ns / one.steady_ns; });
  const double usual_rate = median(values);
  const auto miss_ns = [&](const Times& one) { return std::abs(one.signal_ns - usual_rate * one.steady_ns); };
  std::transform(voters, strides_.end(), values.begin(), miss_ns);
  const double outlier_ns = std::max(least_outlier_ns, 6 * median(values));

  Times sum{};
  for (const Times& one : strides_) {
    sum.steady_ns += miss_ns(one) <= outlier_ns ? one.steady_ns : 0;
    sum.signal_ns += miss_ns(one) <= outlier_ns ? one.signal_ns : 0;
  }
  // The first strides at the new rate began at the old one.
  const bool is_steered = strides_.size() > least_strides + 2;
  behind_ns_ += is_steered && miss_ns(stride) <= outlier_ns ? stride.signal_ns - stride.own_ns : 0;
  // More than this is a rate that has changed, and the phase that it has left behind is given up.
  is_locked_ = is_steered && std::abs(behind_ns_) < locked_phase_ns;
  behind_ns_ = std::clamp(behind_ns_, -locked_phase_ns, locked_phase_ns);

  constexpr double settling_windows = 8;
  time_ns_ = time_ns(steady_ns);
  steady_ns_ = steady_ns;
  rate_ = std::clamp(sum.signal_ns / sum.steady_ns, 1 - widest_pull, 1 + widest_pull);
  slew_ns_ = std::clamp(behind_ns_ / settling_windows, -widest_phase_slew * window_ns, widest_phase_slew * window_ns);
}

}  // namespace cvbs

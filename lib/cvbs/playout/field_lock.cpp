#include "cvbs/playout/field_lock.hpp"

#include <cmath>
#include <vector>

namespace cvbs {

double FieldLock::drift_at(double start_ns, double length_ns) {
  constexpr double reach_ns = 250e3;
  constexpr int agreements_to_believe = 3;
  constexpr int misses_to_look_again = 12;
  const double field_ns = length_ns / 2;
  drift_ns_ += drift_per_frame_ns_;

  // The sound has been read as far as this frame, so these clicks are the frame before's.
  std::vector<double> phases_ns;
  for (; !clicks_ns_.empty() && clicks_ns_.front() < start_ns + drift_ns_ - 4 * reach_ns; clicks_ns_.pop_front()) {
    if (const double phase_ns = clicks_ns_.front() - drift_ns_ - start_ns; phase_ns > -2 * length_ns) {
      phases_ns.push_back(phase_ns);
    }
  }
  if (phases_ns.empty()) {
    return drift_ns_;
  }
  double error_ns = HUGE_VAL;
  for (const double phase_ns : phases_ns) {
    const double off_ns = std::remainder(phase_ns - phase_ns_.value_or(HUGE_VAL), field_ns);
    error_ns = std::abs(off_ns) < std::abs(error_ns) ? off_ns : error_ns;
  }
  if (std::abs(error_ns) < reach_ns) {
    misses_ = 0;
    agreements_ = std::min(agreements_ + 1, 1000);
    // A second-order loop, which narrows as it learns the clocks' ratio.
    const double gain = std::max(4.0 / (agreements_ + 4), 0.05);
    drift_ns_ += gain * error_ns;
    drift_per_frame_ns_ += agreements_ >= agreements_to_believe ? gain * gain / 4 * error_ns : 0;
  } else if (agreements_ < agreements_to_believe || ++misses_ == misses_to_look_again) {
    // Another recorder's heads may lie at another angle.
    phase_ns_ = phases_ns.back();
    agreements_ = misses_ = 0;
  }
  return drift_ns_;
}

}  // namespace cvbs

#include "cvbs/sync/flywheel.hpp"

#include <utility>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {
namespace {

constexpr double flutter_us = 0.003;       // By how much a deck's line length changes from one line to the next.
constexpr double smallest_jump_us = 0.25;  // Well beyond any flutter.
constexpr double other_source = 0.003;  // A line rate further off than this is beyond wow, so the old mean is no use.
constexpr double same_jump = 0.3;       // Two jumps that differ by less than this part of their size have one cause.
constexpr int longest_coast_lines = 1000;  // Only keeps the count from overflowing.

}  // namespace

Flywheel::Flywheel(const StreamFormat& format)
    : nominal_period_(format.line_samples()),
      samples_per_us_(format.samples_per_us()),
      position_(-nominal_period_),
      period_(nominal_period_) {
  mean_period_.restart(period_, 1);
}

void Flywheel::restart(double position, double period) {
  position_ = position - period;
  period_ = period;
  last_jump_ = 0;
  coasted_ = 0;
  if (std::abs(period / mean_period_.value() - 1) > other_source) {
    mean_period_.restart(period, 1);
  }
}

/// The steady-state Kalman gain for Kalata's tracking index λ = flutter / σ: α = 1 − ((4 + λ − √(8λ + λ²)) / 4)².
/// λ stops at 1, where α is 0.75, so that a clean signal's period is still an average of a few lines.
double Flywheel::position_gain(double sigma) const {
  const double index = std::min(flutter_us * samples_per_us_ / (sigma + 1e-9), 1.0);
  return 1 - square((4 + index - std::sqrt(8 * index + index * index)) / 4);
}

double Flywheel::sigma(double edge_sigma) const { return edge_sigma * std::sqrt(position_gain(edge_sigma)); }

bool Flywheel::is_jump(double innovation, double sigma) const {
  return !Tolerance{smallest_jump_us * samples_per_us_, sigma}.admits(innovation);
}

bool Flywheel::follow(double edge, double sigma) {
  const double error = edge - next();
  const int lines = 1 + std::exchange(coasted_, 0);
  const bool jumped = is_jump(error, sigma);
  if (jumped) {
    // The same jump twice running is a new line rate.
    if (std::abs(error - last_jump_) < same_jump * std::abs(error)) {
      period_ += error;
    }
    position_ = edge;
  } else {
    const double alpha = position_gain(sigma);
    // After coasting, the prediction is worth less than an edge that clearly differs from it.
    position_ = lines > 1 && !Tolerance{0, sigma}.admits(error) ? edge : next() + alpha * error;
    period_ += alpha * alpha / (2 - alpha) * error / lines;
  }
  last_jump_ = jumped && lines == 1 ? error : 0;
  period_ = std::clamp(period_, nominal_period_ * (1 - line_rate_range), nominal_period_ * (1 + line_rate_range));
  mean_period_.add(period_);
  return jumped;
}

void Flywheel::coast() {
  position_ = next();
  last_jump_ = 0;
  coasted_ = std::min(coasted_ + 1, longest_coast_lines);
}

}  // namespace cvbs

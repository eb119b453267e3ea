#include "cvbs/lock/carrier_models.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr int strays_in_a_jump = 5;  // Colour stripes turn the burst on up to four lines running.
constexpr double stray_cycles = 0.13;
constexpr double agreeing_cycles = 0.055;  // 15 ns of NTSC: more than a disc's sync and burst disagree by.
constexpr double countable_cycles = 0.1;   // With sync any noisier, it cannot tell one cycle from the next.
constexpr int sc_h_memory_lines = 512;

bool is_inverted(const Standard& standard, bool odd_lines_inverted, std::int64_t index) {
  return standard.alternates_v && (index % 2 != 0) == odd_lines_inverted;
}

}  // namespace

CarrierPhase LineLockedCarrier::follow(std::int64_t index, const SyncLine& line, double position_sigma,
                                       const BurstSighting& sighting) {
  const double per_line = standard_->cycles_per_line();
  const double per_sample = per_line / line.period;
  const Burst& burst = sighting.burst;
  zero_h_cycles_ += per_line;
  own_error_.reset();
  // A step in sync that is too small to be a jump may still be a large part of a cycle.
  const bool stepped = line.jumped || (std::abs(line.innovation) - 7 * line.edge_sigma) * per_sample > stray_cycles;
  doubtful_ = doubtful_ || stepped;
  if (line.jumped) {
    steps_.interrupt();
  }

  const double since_zero_h = per_sample * (burst.position - line.position);
  if (sighting.present) {
    steps_.add(index, burst.amplitude, burst.phase_cycles - since_zero_h - per_line * static_cast<double>(index));
  }
  CarrierPhase phase{.position = line.pulse ? line.pulse.edge : line.position,
                     .cycles = zero_h_cycles_,
                     .v_inverted = is_inverted(*standard_, steps_.odd_lines_inverted(), index)};
  if (!sighting.trusted) {
    return phase;
  }

  const double predicted = zero_h_cycles_ + since_zero_h;
  const double error = wrap_cycles(burst.phase_cycles - standard_->burst_angle_cycles(phase.v_inverted) - predicted);
  const double sigma = std::sqrt(square(sighting.sigma_cycles) + square(position_sigma * per_sample));
  const bool agrees = std::abs(error) < std::min(agreeing_cycles + 2.5 * sigma, 0.25);
  const bool stray = std::abs(error) > stray_cycles + 3 * sigma;
  vote(agrees && sigma < countable_cycles);
  strays_ = stray ? strays_ + 1 : 0;
  phase.restart = (doubtful_ && !agrees) || strays_ >= strays_in_a_jump;
  if (stray && !phase.restart) {
    return phase;
  }

  doubtful_ = false;
  strays_ = 0;
  averaged_ = phase.restart ? 1 : std::min(averaged_ + 1, sc_h_memory_lines);
  const double own_error = error + per_sample * (line.pulse.edge - line.position);
  zero_h_cycles_ += own_error / averaged_;
  own_error_ = own_error - own_error / averaged_;
  return {burst.position, predicted + error, sighting.sigma_cycles, true, phase.restart, phase.v_inverted};
}

void LineLockedCarrier::vote(bool agrees) {
  recent_agreement_.add(agrees ? 1 : 0);
  long_agreement_.add(agrees ? 1 : 0);
  if (holds_ && recent_agreement_.value() < 0.4) {
    holds_ = false;
    long_agreement_.restart(recent_agreement_.value(), long_agreement_.count());
  } else if (long_agreement_.count() >= 128 && long_agreement_.value() > 0.68 && recent_agreement_.value() > 0.6) {
    holds_ = true;
  }
}

void LineLockedCarrier::rewind(std::int64_t lines) {
  zero_h_cycles_ = wrap_cycles(zero_h_cycles_ - standard_->cycles_per_line() * static_cast<double>(lines));
  doubtful_ = true;
  steps_.interrupt();
}

SteadyCarrier::SteadyCarrier(const StreamFormat& format)
    : standard_(format.standard),
      nominal_cycles_per_sample_(standard_->subcarrier_hz / format.rate.value()),
      cycles_per_sample_(nominal_cycles_per_sample_),
      steps_(standard_->alternates_v),
      judge_(format) {}

bool SteadyCarrier::on_nominal() const {
  constexpr double crystals_apart = 400e-6;
  return std::abs(drift_.cycles_per_line) < crystals_apart * standard_->cycles_per_line();
}

CarrierPhase SteadyCarrier::follow(std::int64_t index, const SyncLine& line, const BurstSighting& sighting) {
  const Burst& burst = sighting.burst;
  judge_.time(line);
  doubtful_ = doubtful_ || line.jumped;
  if (line.jumped) {
    steps_.interrupt();
  }
  if (sighting.present) {
    steps_.add(index, burst.amplitude, burst.phase_cycles - nominal_cycles_per_sample_ * burst.position);
    if (sighting.turn) {
      judge_.weigh(steps_, *sighting.turn);
    }
    drift_ = steps_.drift(judge_.expected_drift() * standard_->cycles_per_line());
    cycles_per_sample_ = nominal_cycles_per_sample_ + drift_.cycles_per_line / line.period;
  }

  last_ = {.position = burst.position,
           .cycles = last_.cycles + cycles_per_sample_ * (burst.position - last_.position),
           .v_inverted = is_inverted(*standard_, drift_.odd_lines_inverted, index)};
  if (!sighting.trusted) {
    return last_;
  }
  const double error = wrap_cycles(burst.phase_cycles - standard_->burst_angle_cycles(last_.v_inverted) - last_.cycles);
  const bool stray = std::abs(error) > stray_cycles + 4 * sighting.sigma_cycles;
  strays_ = stray ? strays_ + 1 : 0;
  last_.restart = doubtful_ || strays_ >= strays_in_a_jump;
  if (stray && !last_.restart) {
    return last_;
  }

  doubtful_ = false;
  strays_ = 0;
  last_.cycles += error;
  last_.sigma_cycles = sighting.sigma_cycles;
  last_.measured = true;
  return last_;
}

void SteadyCarrier::rewind() {
  last_ = {};
  doubtful_ = true;
  steps_.interrupt();
}

}  // namespace cvbs

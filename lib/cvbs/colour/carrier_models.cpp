#include "cvbs/colour/carrier_models.hpp"

namespace cvbs {
namespace {

// In cycles.
constexpr double phase_bias = 0.13;  // A deck's colour loop, recovering from the head switch, moves less in a line.
constexpr double sc_h_bias = 0.055;  // 15 ns of NTSC: more than a disc's sync and burst disagree by.
constexpr double inverted_cycles = 0.375;  // Further off than this, a burst is within 45° of upside down.

constexpr int sc_h_memory_lines = 512;
constexpr int lines_between_turns = 5;  // An odd spacing meets the burst at every phase.

/// A lasting change of phase is a step. So is a passing one, if the burst is clean: the line's chroma has moved with
/// it. The exception is copy protection's colour stripe, which inverts the burst and leaves the chroma alone.
template <class Innovation>
Verdict test_phase(const BurstInput& input, bool in_use, double innovation, const Tolerance& tolerance,
                   const Innovation& innovation_of) {
  const Verdict verdict = ChangeDetector().test_ahead(innovation, tolerance, [&](int ahead) {
    return input.lines.is_usable(input.lines[input.index + ahead]) ? std::optional(innovation_of(ahead)) : std::nullopt;
  });
  const bool followed = verdict == Verdict::outlier && in_use && std::abs(innovation) < inverted_cycles &&
                        input.lines.is_clean(input.window, input.line());
  return followed ? Verdict::step : verdict;
}

}  // namespace

/// A burst scores 1 inside a window about its prediction. Outside, it scores what makes the mean 0 for a burst whose
/// phase is random.
void BurstLockDetector::add(double innovation, double sigma) {
  constexpr double window_sigmas = 2.5;  // Wider would tell less from chance.
  constexpr double widest_cycles = 0.25;
  constexpr double countable_cycles = 0.18;  // With more noise, sync cannot tell one cycle from the next.
  const double window = std::min(sc_h_bias + window_sigmas * sigma, widest_cycles);
  const double chance = 2 * window;
  if (sigma > countable_cycles) {
    return add_misses(1);
  }
  score(std::abs(innovation) < window ? 1 : -chance / (1 - chance));
}

void BurstLockDetector::add_misses(int lines) {
  for (int line = 0; line < lines; ++line) {
    score(0);
  }
}

void BurstLockDetector::score(double value) {
  // A tape whose wow is passing through its crystal's rate scores up to 0.5 for a while. A disc at 12 dB scores 0.85.
  constexpr double lock_score = 0.62;
  constexpr double release_score = 0.3;
  constexpr int fewest_lines = 128;
  recent_.add(value);
  lasting_.add(value);
  if (locked_ && recent_.value() < release_score) {
    locked_ = false;
    lasting_.restart(recent_.value(), lasting_.count());
  } else if (lasting_.count() >= fewest_lines && std::min(lasting_.value(), recent_.value()) > lock_score) {
    locked_ = true;
  }
}

LineLockedCarrier::LineLockedCarrier(const Standard& standard, const QuadratureAxes& axes)
    : cycles_per_line_(standard.cycles_per_line()),
      axes_(axes),
      steps_(axes.v_switch, &BurstLine::against_sync_cycles) {}

bool LineLockedCarrier::is_inverted(std::int64_t index) const {
  return axes_.v_switch && (index % 2 != 0) == steps_.odd_lines_inverted();
}

double LineLockedCarrier::innovation_of(const BurstInput& input, int ahead) const {
  const BurstLine& line = input.lines[input.index + ahead];
  const double predicted = zero_h_cycles_ + ahead * cycles_per_line_ + line.cycles_to_burst();
  return wrap_cycles(line.burst.phase_cycles - axes_.burst_angle_cycles(is_inverted(input.index + ahead)) - predicted);
}

CarrierPhase LineLockedCarrier::follow(const BurstInput& input, bool in_use, bool plausible) {
  const BurstLine& line = input.line();
  zero_h_cycles_ += cycles_per_line_;
  own_error_.reset();
  // In heavy noise the flywheel's error nears half a cycle, but it changes slowly. So the whole cycles are counted from
  // half of the last innovation: that halves the variance, and a wrong count still dies out.
  carried_ /= 2;
  // A step in sync that is too small to be a jump may still be a large part of a cycle.
  const bool sync_stepped = !Tolerance{phase_bias / line.cycles_per_sample, line.edge_sigma}.admits(line.innovation);
  if (line.jumped || sync_stepped || !line.present) {
    state_ = PhaseState::interrupted;
  }
  CarrierPhase phase{.position = line.edge, .cycles = zero_h_cycles_, .v_inverted = is_inverted(input.index)};
  if (!input.usable) {
    return phase;
  }

  const double innovation = carried_ + wrap_cycles(innovation_of(input, 0) - carried_);
  const double sigma =
      std::sqrt(square(input.lines.sigma_cycles()) + square(line.position_sigma * line.cycles_per_sample));
  const bool interrupted = state_ == PhaseState::interrupted;
  const Verdict verdict = test_phase(input, in_use, innovation, {interrupted ? sc_h_bias : phase_bias, sigma},
                                     [&](int ahead) { return innovation_of(input, ahead); });
  phase.restart = verdict == Verdict::step || averaged_ == 0;
  // Half a cycle a line away, as an NTSC console's may be, every other burst fits.
  const bool drifts = std::abs(steps_.drift(0).cycles_per_line) > inverted_cycles;
  if (!plausible || drifts || (phase.restart && !interrupted)) {
    detector_.add_misses(phase.restart ? step_lines : 1);
  } else {
    detector_.add(innovation, sigma);
  }
  if (verdict == Verdict::outlier && !phase.restart) {
    return phase;
  }

  const double cycles = zero_h_cycles_ + line.cycles_to_burst() + innovation;
  const double own_error = innovation + line.cycles_per_sample * (line.edge - line.position);
  state_ = PhaseState::tracking;
  carried_ = phase.restart ? 0 : innovation;
  averaged_ = phase.restart ? 1 : std::min(averaged_ + 1, sc_h_memory_lines);
  zero_h_cycles_ += own_error / averaged_;
  own_error_ = own_error - own_error / averaged_;
  // Some of a disc's scatter is real movement of its time base, which smoothing would leave in the picture.
  return {line.burst.position, cycles, input.lines.white_sigma_cycles(), true, phase.restart, phase.v_inverted};
}

void LineLockedCarrier::rewind(std::int64_t lines) {
  zero_h_cycles_ = wrap_cycles(zero_h_cycles_ - cycles_per_line_ * static_cast<double>(lines));
  state_ = PhaseState::interrupted;
}

SteadyCarrier::SteadyCarrier(const StreamFormat& format, const QuadratureAxes& axes)
    : cycles_per_line_(format.standard->cycles_per_line()),
      axes_(axes),
      nominal_cycles_per_sample_(format.standard->subcarrier_hz / format.rate.value()),
      cycles_per_sample_(nominal_cycles_per_sample_),
      steps_(axes.v_switch, &BurstLine::against_crystal_cycles),
      resolver_(format) {
  if (format.timing != Timing::free) {
    wander_.emplace(*format.standard, axes.v_switch);
  }
}

double SteadyCarrier::cycles_from_line_locked() const {
  return wander_ ? wander_->cycles_per_line()
                 : (resolver_.expected_drift() - resolver_.line_drift()) * cycles_per_line_;
}

bool SteadyCarrier::is_inverted(std::int64_t index) const {
  return axes_.v_switch && (index % 2 != 0) == drift_.odd_lines_inverted;
}

double SteadyCarrier::innovation_of(const BurstInput& input, int ahead) const {
  const Burst& burst = input.lines[input.index + ahead].burst;
  const double predicted = last_.cycles + cycles_per_sample_ * (burst.position - last_.position);
  return wrap_cycles(burst.phase_cycles - axes_.burst_angle_cycles(is_inverted(input.index + ahead)) - predicted);
}

CarrierPhase SteadyCarrier::follow(const BurstInput& input, bool in_use) {
  const BurstLine& line = input.line();
  resolver_.time(line);
  if (line.jumped) {
    state_ = PhaseState::interrupted;
  }
  if (line.present) {
    if (input.usable && input.index % lines_between_turns == 0) {
      const BurstTurn turn = input.lines.turn_of(input.window, line);
      resolver_.update(steps_, turn);
      if (wander_) {
        wander_->check_against(turn);
      }
    }
    drift_ = wander_ ? wander_->follow(steps_, input.lines, input.index)
                     : steps_.drift(resolver_.expected_drift() * cycles_per_line_);
    cycles_per_sample_ = nominal_cycles_per_sample_ + drift_.cycles_per_line / line.period;
  }

  last_ = {.position = line.burst.position,
           .cycles = last_.cycles + cycles_per_sample_ * (line.burst.position - last_.position),
           .v_inverted = is_inverted(input.index)};
  if (!input.usable) {
    return last_;
  }
  const double innovation = innovation_of(input, 0);
  const double sigma = input.lines.sigma_cycles();
  // The prediction has the last burst's noise in it as well as this one's.
  const Verdict verdict = state_ == PhaseState::interrupted
                              ? Verdict::step
                              : test_phase(input, in_use, innovation, {phase_bias, std::numbers::sqrt2 * sigma},
                                           [&](int ahead) { return innovation_of(input, ahead); });
  if (verdict != Verdict::outlier) {
    state_ = PhaseState::tracking;
    last_ = {last_.position, last_.cycles + innovation, sigma, true, verdict == Verdict::step, last_.v_inverted};
  }
  return last_;
}

void SteadyCarrier::rewind() {
  last_ = {};
  if (wander_) {
    wander_->rewind();
  }
  state_ = PhaseState::interrupted;
}

}  // namespace cvbs

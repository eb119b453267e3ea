// The two ways in which a subcarrier can behave. Each turns bursts, known only within a cycle, into one running phase.
#pragma once

#include <optional>

#include "cvbs/lock/burst_meter.hpp"
#include "cvbs/lock/burst_steps.hpp"
#include "cvbs/lock/drift_judge.hpp"

namespace cvbs {

/// The subcarrier's running phase at one point of a line.
struct CarrierPhase {
  double position = 0;  ///< In samples.
  double cycles = 0;
  double sigma_cycles = 0;
  bool measured = false;  ///< From this line's burst, not predicted.
  bool restart = false;   ///< The phase broke before this line.
  bool v_inverted = false;
};

struct BurstSighting {
  Burst burst;
  bool present = false;  ///< The line is of a kind that has one.
  bool trusted = false;  ///< Its amplitude is the usual one.
  double sigma_cycles = 0;
  std::optional<BurstTurn> turn;  ///< On a few trusted lines.
};

/// A subcarrier that moves with sync, as on a disc or from a studio.
class LineLockedCarrier {
 public:
  explicit LineLockedCarrier(const Standard& standard) : standard_(&standard), steps_(standard.alternates_v) {}

  /// `position_sigma` is the error of the line's position, in samples.
  CarrierPhase follow(std::int64_t index, const SyncLine& line, double position_sigma, const BurstSighting& sighting);
  /// Goes back to line 0, keeping what was learnt.
  void rewind(std::int64_t lines);

  /// True while the bursts bear this model out, with hysteresis.
  [[nodiscard]] bool holds() const { return holds_; }
  /// The running phase at the last line's 0H, averaged over many lines.
  [[nodiscard]] double zero_h_cycles() const { return zero_h_cycles_; }
  /// What that line's own burst and sync edge say, less that average.
  [[nodiscard]] std::optional<double> own_error_cycles() const { return own_error_; }
  [[nodiscard]] const BurstSteps& steps() const { return steps_; }

 private:
  void vote(bool agrees);

  const Standard* standard_;
  BurstSteps steps_;
  double zero_h_cycles_ = 0;
  std::optional<double> own_error_;
  int averaged_ = 0;

  int strays_ = 0;
  bool doubtful_ = true;
  bool holds_ = false;
  RunningMean<> recent_agreement_{48};
  RunningMean<> long_agreement_{256};
};

/// A subcarrier on a crystal of its own, as from a colour-under deck or a console.
class SteadyCarrier {
 public:
  explicit SteadyCarrier(const StreamFormat& format);

  CarrierPhase follow(std::int64_t index, const SyncLine& line, const BurstSighting& sighting);
  void rewind();

  [[nodiscard]] double cycles_per_sample() const { return cycles_per_sample_; }
  /// True where the subcarrier is at its nominal frequency on the ADC's clock, whatever the line rate.
  [[nodiscard]] bool on_nominal() const;
  [[nodiscard]] const BurstSteps& steps() const { return steps_; }

 private:
  const Standard* standard_;
  double nominal_cycles_per_sample_;
  double cycles_per_sample_;
  BurstSteps steps_;
  DriftJudge judge_;
  BurstSteps::Drift drift_{0, true};
  CarrierPhase last_;
  int strays_ = 0;
  bool doubtful_ = true;
};

}  // namespace cvbs

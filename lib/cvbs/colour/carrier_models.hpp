// The two ways in which a subcarrier can behave. Each turns bursts, known only within a cycle, into one running phase:
// it predicts the burst's phase, and adds the innovation, brought into ±½ cycle.
#pragma once

#include "cvbs/colour/ambiguity_resolver.hpp"
#include "cvbs/colour/colour_tracker.hpp"
#include "cvbs/colour/quadrature_axes.hpp"
#include "cvbs/colour/wander_follower.hpp"

namespace cvbs {

/// The line in hand, and those measured after it.
struct BurstInput {
  const SampleWindow& window;
  const BurstHistory& lines;
  std::int64_t index;
  bool usable;  ///< There is colour, and this line's burst has the usual amplitude.

  [[nodiscard]] const BurstLine& line() const { return lines[index]; }
};

enum class PhaseState {
  tracking,     ///< The prediction holds, and a burst far from it must prove itself.
  interrupted,  ///< Sync broke, or the burst was away: the phase may have moved, and the next burst says where to.
};

/// Whether the subcarrier is line-locked, from whether each burst is where sync puts it. With hysteresis.
class BurstLockDetector {
 public:
  /// `innovation` is the burst's distance from there and `sigma` is its noise, both in cycles.
  void add(double innovation, double sigma);
  /// The phase stepped with no break in sync, or cannot be line-locked for another reason.
  void add_misses(int lines);
  [[nodiscard]] bool is_locked() const { return locked_; }

 private:
  void score(double value);

  bool locked_ = false;
  RunningMean<> recent_{48};    ///< Lets go within the top quarter of a picture.
  RunningMean<> lasting_{256};  ///< A tape's wow matches its crystal for less than this.
};

/// A subcarrier that moves with sync, as on a disc or from a studio:
///
///   phase at the burst = SC-H + cycles per line × (line + the burst's part of the way through it)
class LineLockedCarrier {
 public:
  LineLockedCarrier(const Standard& standard, const QuadratureAxes& axes);

  /// For every line, before follow(). It needs no colour, since it shows whether there is any.
  void correlate(const BurstHistory& lines, std::int64_t index) { steps_.add(lines, index); }
  /// `in_use` says that the result will be used, and not only tested. `plausible` says that the subcarrier's frequency
  /// is not known to be whole cycles a line away from this model's.
  CarrierPhase follow(const BurstInput& input, bool in_use, bool plausible);
  /// Goes back by so many lines, keeping what was learnt.
  void rewind(std::int64_t lines);

  [[nodiscard]] bool holds() const { return detector_.is_locked(); }
  /// The running phase at the last line's 0H, averaged over many lines.
  [[nodiscard]] double zero_h_cycles() const { return zero_h_cycles_; }
  /// What that line's own burst and sync edge say, less that average.
  [[nodiscard]] std::optional<double> own_error_cycles() const { return own_error_; }
  [[nodiscard]] double coherence() const { return steps_.coherence(); }

 private:
  [[nodiscard]] bool is_inverted(std::int64_t index) const;
  [[nodiscard]] double innovation_of(const BurstInput& input, int ahead) const;

  double cycles_per_line_;
  QuadratureAxes axes_;
  BurstCorrelator steps_;
  BurstLockDetector detector_;
  PhaseState state_ = PhaseState::interrupted;
  double zero_h_cycles_ = 0;
  int averaged_ = 0;    ///< Lines in that.
  double carried_ = 0;  ///< What is likely to be left of the last innovation, in cycles.
  std::optional<double> own_error_;
};

/// A subcarrier on a crystal of its own, as from a colour-under deck or a console:
///
///   phase at the burst = phase at the last burst + frequency × the samples between
class SteadyCarrier {
 public:
  SteadyCarrier(const StreamFormat& format, const QuadratureAxes& axes);

  /// As for LineLockedCarrier.
  void correlate(const BurstHistory& lines, std::int64_t index) { steps_.add(lines, index); }
  CarrierPhase follow(const BurstInput& input, bool in_use);
  void rewind();

  [[nodiscard]] double cycles_per_sample() const { return cycles_per_sample_; }
  /// From nominal, as a part of that.
  [[nodiscard]] double offset() const { return cycles_per_sample_ / nominal_cycles_per_sample_ - 1; }
  [[nodiscard]] double coherence() const { return steps_.coherence(); }
  /// The cycles a line by which it is thought to be from a subcarrier that moves with sync.
  [[nodiscard]] double cycles_from_line_locked() const;
  [[nodiscard]] bool is_explained() const { return wander_ || resolver_.is_explained(); }
  [[nodiscard]] const AmbiguityResolver& resolver() const { return resolver_; }
  AmbiguityResolver& resolver() { return resolver_; }

 private:
  [[nodiscard]] bool is_inverted(std::int64_t index) const;
  [[nodiscard]] double innovation_of(const BurstInput& input, int ahead) const;

  double cycles_per_line_;
  QuadratureAxes axes_;
  double nominal_cycles_per_sample_;
  double cycles_per_sample_;
  BurstCorrelator steps_;
  AmbiguityResolver resolver_;
  std::optional<WanderFollower>
      wander_;  ///< In place of those two, where the samples are no longer on the ADC's clock.
  BurstCorrelator::Drift drift_{0, true};
  PhaseState state_ = PhaseState::interrupted;
  CarrierPhase last_;
};

}  // namespace cvbs

#pragma once

#include <memory>

#include "cvbs/sync/sync_tracker.hpp"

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

enum class ColourDoubt {
  none,
  weak_burst,    ///< Colour is off, though there is a trace of burst.
  interference,  ///< Colour is off, because a tone is as strong as the burst.
  frequency,     ///< Nothing explains where the subcarrier is, so hue may turn along the line.
};

struct ColourLine {
  CarrierPhase phase;
  double cycles_per_sample = 0;
  double amplitude = 0;                    ///< The burst's peak, in the stream's units; 0 where there is no colour.
  bool line_locked = false;                ///< The subcarrier moves with sync.
  double zero_h_cycles = 0;                ///< If line_locked: the running phase at 0H, averaged over many lines.
  std::optional<double> own_error_cycles;  ///< If line_locked: this line's own reading, less that.

  ColourDoubt doubt = ColourDoubt::none;
};

/// Where a frequency-modulated subcarrier should rest on a line, and the reading that says how far off it is.
struct RestFrequency {
  const char* error_name;
  double hz;
};

struct ColourField {
  int number = 0;                     ///< From 1 through the colour sequence; 0 is unknown.
  std::optional<double> sc_h_cycles;  ///< From this line's own burst and sync.
  std::optional<RestFrequency> rest;
};

/// What is known of the subcarrier's frequency. Each is a part of the standard's, on the ADC's stated clock.
struct SubcarrierEstimate {
  double offset;        ///< Precise, but it may be wrong by any multiple of
  double ambiguity;     ///< this.
  double rough_offset;  ///< With no such doubt.
  double rough_sigma;   ///< From noise alone.
  double amplitude;     ///< As in ColourLine.
  bool line_locked;
  bool tells_rate = true;        ///< The frequency is known at all.
  bool is_unmistakable = false;  ///< No other standard's signal could pass for this.
};

/// Follows a source's colour from line to line. It measures a few lines ahead of the one that it decides on, so that a
/// step is followed from its first line and a passing fault from none.
class ColourTracker {
 public:
  static constexpr int look_ahead_lines = step_lines - 1;

  virtual ~ColourTracker() = default;

  /// A copy for reading ahead into what may be another recording. It keeps the phase, and forgets the source's habits.
  [[nodiscard]] virtual std::unique_ptr<ColourTracker> make_scout() const = 0;
  /// Takes over what this one's scout has learnt of them.
  virtual void learn_from(const ColourTracker& /*scout*/) {}
  /// For the sync tracker's last line.
  virtual void measure(const SampleWindow& window, const SyncTracker& sync) = 0;
  /// For each line in turn, once look_ahead_lines more have been measured. The window still holds it. `insist` takes
  /// the subcarrier for line-locked, whatever the evidence.
  virtual ColourLine decide(const SampleWindow& window, bool insist) = 0;
  /// Goes back to line 0, keeping what was learnt.
  virtual void rewind() = 0;
  /// For each line in turn, once its number is final.
  virtual ColourField name_field(const SyncLine& sync, const ColourLine& colour) = 0;
  /// Nothing where there is no colour.
  [[nodiscard]] virtual std::optional<SubcarrierEstimate> subcarrier() const = 0;
};

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/lock/ghost_meter.hpp"
#include "cvbs/lock/line_tracker.hpp"

namespace cvbs {

/// Gathers genlock's readings, field by field.
class FieldMeter {
 public:
  FieldMeter(const StreamFormat& format, Output& output)
      : standard_(*format.standard), sample_ns_(1e9 / format.rate.value()), output_(output) {}

  /// `gain` takes the stream's units to parts of white.
  void add(const TrackedLine& line, const SampleWindow& window, double gain, double clock_error_ppm);
  /// Ends the field now if the line that will be added next begins another.
  void foresee(const TrackedLine& next, const SampleWindow& window);
  /// These are reported as they stand at the end of the field.
  void note(const std::optional<Ghost>& ghost, bool is_cancelled, const GainControl& gain, bool finds_gain) {
    field_.status = {ghost,
                     is_cancelled,
                     finds_gain ? std::optional(gain.witness()) : std::nullopt,
                     gain.levels_disagree(),
                     gain.setup(),
                     gain.decision().setup_is_measured};
  }
  /// Reports the field in hand.
  void close(double end_ns);

 private:
  /// The mean rate of a count that is sampled now and then, and sometimes breaks.
  class Rate {
   public:
    void add(double count, double time_ns);
    void interrupt() { last_.reset(); }
    [[nodiscard]] std::optional<double> per_second() const;

   private:
    std::optional<std::pair<double, double>> last_;
    double counted_ = 0;
    double elapsed_ns_ = 0;
  };

  struct Status {
    std::optional<Ghost> ghost;
    bool ghost_is_cancelled = false;
    std::optional<Witness> gain_from;
    bool levels_disagree = false;
    double setup = 0;
    bool setup_is_measured = false;
  };

  struct RestError {
    RestFrequency nominal{};
    RunningMean<> hz{1000};
  };

  struct Field {
    double start_ns = 0;
    int lines = 0;
    int locked_lines = 0;
    int burst_locked_lines = 0;
    int colour_field = 0;
    RunningMean<> sc_h_cycles{1000};
    RunningMean<> burst_amplitude{1000};
    RunningMean<> sync_amplitude{1000};
    Rate line_rate;
    Rate subcarrier;
    std::array<RestError, 2> rest_errors;  ///< By the V switch.
    RunningMean<> gain{1000};
    Status status;
  };

  const Standard& standard_;
  double sample_ns_;
  Output& output_;
  FieldStarts starts_;
  Field field_;
  double clock_ratio_ = 1;
};

}  // namespace cvbs

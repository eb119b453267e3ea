#pragma once

#include <optional>

namespace cvbs {

/// A clock that is read from a steady one, and steered to keep step with a signal whose samples arrive late by varying
/// amounts. It never steps, so it takes up a signal's rate and then holds whatever phase it has.
class ClockSteering {
 public:
  /// Steady times must not go back from one call to the next.
  [[nodiscard]] double time_ns(double steady_ns) const;

  /// The signal had reached `signal_ns` of its own time by then.
  void observe(double steady_ns, double signal_ns);
  /// The signal's time has broken. The clock coasts at the rate that it has learnt.
  void interrupt();

 private:
  void steer(double steady_ns, double error_ns);

  // From `steady_ns_` on, the clock runs at `rate_`, and also makes up `slew_ns_` over one window.
  double steady_ns_ = 0;
  double time_ns_ = 0;
  double rate_ = 1;
  double slew_ns_ = 0;

  std::optional<double> phase_ns_;  ///< By which the signal leads the clock, when in step.
  double window_end_ns_ = 0;
  std::optional<double> best_lead_ns_;  ///< In this window. The least delayed arrival says the most.
  int windows_ = 0;
};

}  // namespace cvbs

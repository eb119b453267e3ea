#pragma once

#include <deque>
#include <optional>

namespace cvbs {

/// A clock that is read from a steady one, and steered to keep step with a signal whose samples arrive late by varying
/// amounts. It never steps, so it takes up a signal's rate and then holds whatever phase it has. A change in the delay
/// of delivery says nothing of that rate, and is left out.
class ClockSteering {
 public:
  /// Steady times must not go back from one call to the next.
  [[nodiscard]] double time_ns(double steady_ns) const;
  /// It has learnt the rate, and is holding its phase.
  [[nodiscard]] bool is_locked() const { return is_locked_; }

  /// The signal had reached `signal_ns` of its own time by then.
  void observe(double steady_ns, double signal_ns);
  /// The signal's time has broken. The clock coasts at the rate that it has learnt.
  void interrupt();

 private:
  /// An instant, or the stride from one to another, on each of the three clocks.
  struct Times {
    double steady_ns;
    double signal_ns;
    double own_ns;
  };

  void steer(double steady_ns, const Times& stride);

  // From `steady_ns_` on, the clock runs at `rate_`, and also makes up `slew_ns_` over one window.
  double steady_ns_ = 0;
  double time_ns_ = 0;
  double rate_ = 1;
  double slew_ns_ = 0;

  double window_end_ns_ = 0;
  std::optional<Times> best_;  ///< In this window. The least delayed arrival says the most.
  std::optional<Times> last_best_;
  std::deque<Times> strides_;
  double behind_ns_ = 0;  ///< The phase that is still to be made up.
  bool is_locked_ = false;
};

}  // namespace cvbs

#pragma once

#include "cvbs/playout/clock_steering.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {

/// A GstClock that is read from the default system clock, and runs at a signal's rate. It may outlive this.
class HouseClock {
 public:
  HouseClock();

  [[nodiscard]] GstClock* get() const { return clock_.get(); }
  /// The signal has now reached this time of its own.
  void observe(double signal_ns);
  void interrupt();
  [[nodiscard]] bool is_locked() const;

 private:
  struct State {
    Ref<GstClock> steady{gst_system_clock_obtain()};
    GstClockTime origin = gst_clock_get_time(steady.get());  ///< Doubles would lose the ns of a long uptime.
    Shared<ClockSteering> steering;

    [[nodiscard]] double steady_ns() const { return static_cast<double>(gst_clock_get_time(steady.get()) - origin); }
  };

  State* state_;  ///< The clock owns it.
  Ref<GstClock> clock_;
};

}  // namespace cvbs::gst

#pragma once

#include <deque>
#include <optional>

namespace cvbs {

/// Keeps sound that has the tape's head switches in it to a picture that was captured on another clock. The drum turns
/// both pairs of heads, so each switch comes a fixed time from a field's start, and any drift is the clocks'.
class FieldLock {
 public:
  /// A click, on the sound's clock. Those that are no switch do no harm.
  void add_click(double time_ns) { clicks_ns_.push_back(time_ns); }

  /// For each frame in turn, with its start on the sound's clock as far as that is known. Returns how much later it is.
  double drift_at(double start_ns, double length_ns);

 private:
  std::deque<double> clicks_ns_;
  std::optional<double> phase_ns_;  ///< From a field's start to its switch.
  double drift_ns_ = 0;
  double drift_per_frame_ns_ = 0;
  int agreements_ = 0;
  int misses_ = 0;
};

}  // namespace cvbs

#pragma once

#include <optional>
#include <vector>

namespace cvbs {

struct WindowSettings {
  double window = 5;  ///< Whole width, in samples.
  int hold_lines = 3;
  int confirm_lines = 8;
  bool partial = false;
  bool keep_short = false;  ///< As `partial`, but only for a stream that has no whole frame.

  void check() const;
};

/// The hphaselock patent's inhibit window and its two timers. The first is retriggered by every pulse outside the
/// window; the second runs while the first does, and lets a pulse through once it has run out.
class PhaseWindow {
 public:
  /// Called once a line, with the pulse's distance from the window's centre if there was a pulse. Returns the
  /// distance by which the counter must move, when it must.
  std::optional<double> compare(std::optional<double> error, const WindowSettings& settings);

 private:
  int since_first_mismatch_ = 0;
  int since_last_mismatch_ = 0;
  std::vector<double> mismatches_;
};

}  // namespace cvbs

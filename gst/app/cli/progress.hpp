#pragma once

#include <chrono>

namespace cvbs::app {

/// The line that a terminal shows during a pass. Times are the capture's, in seconds.
class Progress {
 public:
  /// The end is infinite where it is not known.
  Progress(double start_s, double end_s) : start_s_(start_s), end_s_(end_s) {}

  /// It is redrawn only a few times a second.
  void show(double position_s, bool is_locked);
  void clear() const;
  [[nodiscard]] double elapsed_s() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  }

 private:
  double start_s_;
  double end_s_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  double shown_at_s_ = 0;
};

}  // namespace cvbs::app

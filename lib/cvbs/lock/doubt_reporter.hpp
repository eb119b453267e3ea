#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/lock/line_tracker.hpp"

namespace cvbs {

/// Says what the lock doubts. Each doubt is said once in a stream, when it has lasted long enough to be seen.
class DoubtReporter {
 public:
  DoubtReporter(const Standard& standard, Output& output) : standard_(standard), output_(output) {}

  void add(const TrackedLine& line);

 private:
  enum Doubt : std::size_t { wrong_scan, unnumbered, no_porch, weak_burst, interference, frequency, doubts };

  /// True on the one line on which a doubt is to be said.
  bool lasts(Doubt doubt, bool now, int lines);

  const Standard& standard_;
  Output& output_;
  std::array<int, doubts> lines_{};  ///< For which each has lasted; negative once it has been said.
};

}  // namespace cvbs

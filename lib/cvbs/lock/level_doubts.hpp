#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/lock/line_tracker.hpp"

namespace cvbs {

/// Says where the signal could not decide its levels, or decided them late. A doubt waits a while before it is said,
/// since a recording that opens on black often settles it with its first scene. Each kind is said once in a stream.
class LevelDoubts {
 public:
  LevelDoubts(const Standard& standard, Output& output) : scan_(standard.scan), output_(output) {}

  /// `finds_gain` is false where the user has chosen the gain, or what it comes from.
  void add(const TrackedLine& line, const SampleWindow& window, const GainControl& gain, bool finds_gain);
  void finish() { say_what_is_open(); }

 private:
  void say_what_is_open();
  void say_revision(const LevelDecision& now, double time_s);

  const Scan& scan_;
  Output& output_;
  LevelDecision last_;
  bool finds_gain_ = true;
  int revisions_ = 0;
  std::int64_t open_lines_ = 0;  ///< For which the decision in force has been in doubt.
  bool said_gain_ = false;
  bool said_setup_ = false;
  bool said_revision_ = false;
};

}  // namespace cvbs

#pragma once

#include "cvbs/lock/line_tracker.hpp"
#include "cvbs/sync/sync_log.hpp"

namespace cvbs {

/// A SyncLog that also tells of the carrier and the gain.
class LockLog {
 public:
  LockLog(const StreamFormat& format, Output& output) : rate_hz_(format.rate.value()), sync_(format, output) {}

  void refresh() { sync_.refresh(); }
  void add(const TrackedLine& line, const GainControl& gain) {
    if (sync_.level() != LogLevel::none) {
      describe(line, gain);
    }
  }

 private:
  void describe(const TrackedLine& line, const GainControl& gain);

  double rate_hz_;
  SyncLog sync_;
  bool had_colour_ = false;
  std::optional<bool> was_burst_locked_;
  LevelDecision levels_{.gain_confidence = -1};
};

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/sync/sync_tracker.hpp"

namespace cvbs {

/// Puts the sync separator's decisions into words, for someone who wants to know why lock was found or lost.
class SyncLog {
 public:
  SyncLog(const StreamFormat& format, Output& output) : format_(format), output_(output) {}

  /// Asks what is wanted. It is called once for a batch of lines, so that a line costs only a comparison.
  void refresh() { level_ = output_.log_level(); }
  [[nodiscard]] LogLevel level() const { return level_; }

  void add(const SyncLine& line) {
    if (level_ != LogLevel::none) {
      describe(line);
    }
  }
  /// Adds the line's place in the stream to the remark.
  void say(LogLevel level, const SyncLine& line, Remark remark) const;

 private:
  void describe(const SyncLine& line);
  void describe_state(const SyncLine& line) const;

  StreamFormat format_;
  Output& output_;
  LogLevel level_ = LogLevel::none;
  SyncLine last_;
  int absent_ = 0;     ///< Lines with no pulse, since the last run of good ones.
  int misshapen_ = 0;  ///< Likewise, lines whose pulse was an outlier.
  int good_run_ = 0;
};

}  // namespace cvbs

#pragma once

#include "cvbs/sync/sync_tracker.hpp"

namespace cvbs {

/// Finds the breaks in timing at which one recording may end and another begin.
class SpliceDetector {
 public:
  explicit SpliceDetector(const Scan& scan) : scan_(&scan) {}

  /// For every line in turn.
  bool is_splice(const SyncLine& line) {
    ++lines_since_jump_;
    const bool renumbered =
        line.numbered && !line.progressive && last_number_ > 0 && line.number != scan_->wrap_line(last_number_ + 1);
    last_number_ = line.numbered ? line.number : 0;
    if (!line.jumped) {
      return renumbered || !line.locked();
    }
    // A head switch is in the picture's last lines, or at least comes again a field or two later.
    const double field_lines = scan_->lines / 2.0;
    const auto since = static_cast<double>(lines_since_jump_);
    const bool recurs =
        since > field_lines / 2 && since < 2.5 * field_lines && std::abs(std::remainder(since, field_lines)) < 2;
    lines_since_jump_ = 0;
    return renumbered || !(recurs || scan_->may_switch_heads(line.number));
  }

 private:
  const Scan* scan_;
  int last_number_ = 0;
  std::int64_t lines_since_jump_ = std::int64_t{1} << 20;
};

}  // namespace cvbs

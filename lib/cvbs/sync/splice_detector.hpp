#pragma once

#include <utility>

#include "cvbs/sync/sync_tracker.hpp"

namespace cvbs {

/// Finds the breaks in timing at which one recording may end and another begin.
class SpliceDetector {
 public:
  explicit SpliceDetector(const Scan& scan) : scan_(&scan) {}

  /// For every line in turn.
  bool is_splice(const SyncLine& line) {
    const bool jumped = is_jump(line);
    // The count is put right at the next vertical sync after a break, which is the same splice.
    const bool renumbered = is_renumbered(line) && lines_since_splice_ > scan_->lines;
    const bool is_splice = jumped || renumbered || !line.locked();
    lines_since_splice_ = is_splice ? 0 : lines_since_splice_ + 1;
    return is_splice;
  }

 private:
  static constexpr std::int64_t long_ago = 1 << 20;

  /// A head switch is none: it is in the picture's last lines, or at least comes again a field or two later.
  bool is_jump(const SyncLine& line) {
    const auto since = static_cast<double>(++lines_since_jump_);
    if (!line.jumped) {
      return false;
    }
    lines_since_jump_ = 0;
    const double fields = 2 * since / scan_->lines;
    const bool recurs = fields > 0.5 && fields < 2.5 && std::abs(std::remainder(since, scan_->lines / 2.0)) < 2;
    return !recurs && !scan_->may_switch_heads(line.number);
  }

  /// A console's fields are padded or cut as a rule.
  bool is_renumbered(const SyncLine& line) {
    const int last = std::exchange(last_number_, line.numbered ? line.number : 0);
    return line.numbered && !line.progressive && last > 0 && line.number != scan_->wrap_line(last + 1);
  }

  const Scan* scan_;
  int last_number_ = 0;
  std::int64_t lines_since_jump_ = long_ago;
  std::int64_t lines_since_splice_ = long_ago;
};

}  // namespace cvbs

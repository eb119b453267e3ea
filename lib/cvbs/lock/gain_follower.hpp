#pragma once

#include <cmath>

namespace cvbs {

/// The height of sync and the burst's amplitude, in the stream's units. The burst's is 0 where there is no colour.
struct SyncAndBurst {
  double sync = 0;
  double burst = 0;
};

/// Follows the gain from line to line within a recording. A change of gain moves sync and burst alike. Sync that moves
/// alone is being squeezed, as by a flash, and is not followed.
class GainFollower {
 public:
  /// Longer than a flash. After a step in gain, the burst's reading may also lag sync's by 40 lines.
  static constexpr int lasting_lines = 100;

  void restart(const SyncAndBurst& levels) {
    anchor_ = levels;
    sync_ = levels.sync;
    held_lines_ = 0;
  }

  /// Sync may drift from the burst by `leeway`, as a log. Returns false once it has stayed further off for long.
  bool follow(const SyncAndBurst& now, double leeway) {
    // A step smaller than this is the reading's own noise.
    constexpr double least_step = 0.012;
    const bool is_smooth = std::abs(now.sync / sync_ - 1) < least_step;
    const bool has_burst = now.burst > 0 && anchor_.burst > 0;
    const double moved = now.sync / anchor_.sync - 1;
    const bool is_gain = has_burst ? moves_alike(moved, now.burst / anchor_.burst - 1) : is_smooth;
    const bool is_within_leeway = std::abs(moved) < leeway && (is_smooth || held_lines_ >= lasting_lines);
    if (is_gain) {
      anchor_ = {now.sync, anchor_.burst * (1 + moved)};
    }
    if (is_gain || is_within_leeway || std::abs(moved) < least_step) {
      sync_ = now.sync;
      held_lines_ = 0;
      return true;
    }
    return ++held_lines_ <= lasting_lines;
  }

  /// Whether the burst has changed by about the part that sync has.
  static bool moves_alike(double sync_part, double burst_part) {
    return std::abs(burst_part - sync_part) < 0.35 * std::abs(sync_part);
  }

  /// The height that the gain is to be taken from.
  [[nodiscard]] double sync() const { return sync_; }
  /// The levels when the two were last in their proportion.
  [[nodiscard]] const SyncAndBurst& anchor() const { return anchor_; }
  [[nodiscard]] bool is_holding() const { return held_lines_ > 0; }

 private:
  SyncAndBurst anchor_;
  double sync_ = 0;
  int held_lines_ = 0;
};

}  // namespace cvbs

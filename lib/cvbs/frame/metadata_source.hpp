#pragma once

#include <deque>

#include "cvbs/lock/line_tracker.hpp"

namespace cvbs {

/// The metadata of a locked stream, by sample number: what came with it or, if it came bare, what is measured.
class MetadataSource {
 public:
  explicit MetadataSource(const StreamFormat& format) : format_(format) {}

  /// For a block that is about to join the window.
  void take(const Block& block, const SampleWindow& window);
  /// True once every line that starts before `sample` has its record.
  bool fill_to(double sample, const SampleWindow& window);
  /// No later record starts before this.
  [[nodiscard]] std::int64_t oldest_needed(const SampleWindow& window) const;
  [[nodiscard]] bool found_no_sync(const SampleWindow& window) const {
    return tracker_ && tracker_->separator().found_no_sync(window);
  }
  [[nodiscard]] bool measures() const { return tracker_.has_value(); }

  /// Removes the damage that starts before `end`, and gives it counted from `first`.
  std::span<const DamagedSpan> take_damage(std::int64_t first, std::int64_t end);

  std::deque<LineRecord> lines;

 private:
  StreamFormat format_;
  std::optional<LineTracker> tracker_;
  double measured_to_ = -1e9;
  std::deque<std::pair<std::int64_t, int>> damage_;
  std::vector<DamagedSpan> line_damage_;
};

}  // namespace cvbs

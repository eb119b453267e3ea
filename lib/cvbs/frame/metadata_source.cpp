#include "cvbs/frame/metadata_source.hpp"

namespace cvbs {

void MetadataSource::take(const Block& block, const SampleWindow& window) {
  if (window.end() == 0 && !block.metadata) {
    tracker_.emplace(format_, LockMode::automatic);
  }
  if (tracker_ || !block.metadata) {
    return;
  }
  for (LineRecord record : block.metadata->lines) {
    record.zero_h += static_cast<double>(window.end());
    lines.push_back(record);
  }
  for (const DamagedSpan& span : block.metadata->damage) {
    damage_.emplace_back(window.end() + span.first, span.count);
  }
}

bool MetadataSource::fill_to(double sample, const SampleWindow& window) {
  if (!tracker_) {
    return window.reaches(sample);
  }
  while (measured_to_ < sample) {
    const std::optional<TrackedLine> line = tracker_->next(window);
    if (!line) {
      return false;
    }
    lines.push_back(line->record());
    measured_to_ = line->zero_h;
  }
  return true;
}

std::int64_t MetadataSource::oldest_needed(const SampleWindow& window) const {
  return tracker_ ? tracker_->oldest_needed() : window.end();
}

std::span<const DamagedSpan> MetadataSource::take_damage(std::int64_t first, std::int64_t end) {
  line_damage_.clear();
  for (; !damage_.empty() && damage_.front().first < end; damage_.pop_front()) {
    const auto [start, count] = damage_.front();
    if (start >= first) {
      line_damage_.push_back({static_cast<int>(start - first), count});
    }
  }
  return line_damage_;
}

}  // namespace cvbs

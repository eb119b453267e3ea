#include "cvbs/frame/note_source.hpp"

namespace cvbs {

void NoteSource::take(const Block& block, const SampleWindow& window) {
  if (window.end() == 0 && !block.notes) {
    tracker_.emplace(format_, LockMode::automatic);
  }
  if (tracker_ || !block.notes) {
    return;
  }
  for (LineNote note : block.notes->lines) {
    note.zero_h += static_cast<double>(window.end());
    lines.push_back(note);
  }
  for (const DamagedSpan& span : block.notes->damage) {
    damage_.emplace_back(window.end() + span.first, span.count);
  }
}

bool NoteSource::fill_to(double sample, const SampleWindow& window) {
  if (!tracker_) {
    return window.reaches(sample);
  }
  while (measured_to_ < sample) {
    const std::optional<TrackedLine> line = tracker_->next(window);
    if (!line) {
      return false;
    }
    lines.push_back(line->note());
    measured_to_ = line->zero_h;
  }
  return true;
}

std::int64_t NoteSource::oldest_needed(const SampleWindow& window) const {
  return tracker_ ? tracker_->oldest_needed() : window.end();
}

std::span<const DamagedSpan> NoteSource::take_damage(std::int64_t first, std::int64_t end) {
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

#include "cvbs/sync/vertical_detector.hpp"

#include <utility>

namespace cvbs {
namespace {

constexpr int fewest_broad = 3;       // A dropout seldom stays at the tip of sync for a line and a half.
constexpr int fewest_equalising = 2;  // What a dropout leaves of one line sync can pass for one.
constexpr int start_bonus =
    2;  // Consoles send trains of other lengths. They are placed by their start, which this favours.
constexpr int least_score = 5;                // One whole group of pulses.
constexpr int plain_score = least_score - 1;  // Any match of the whole train beats a bare start.

}  // namespace

VerticalDetector::VerticalDetector(const Scan& scan, std::int64_t first_half_line)
    : first_half_line_(first_half_line), broad_pulses_(scan.broad_pulses), lead_(scan.equalising_before + 1) {
  template_.push_back(HalfLine::ordinary);
  template_.insert(template_.end(), scan.equalising_before, HalfLine::equalising);
  template_.insert(template_.end(), scan.broad_pulses, HalfLine::broad);
  template_.insert(template_.end(), scan.equalising_after, HalfLine::equalising);
  template_.push_back(HalfLine::ordinary);
}

VerticalDetector::Peak VerticalDetector::match(std::int64_t start) const {
  int score = 0;
  int equalising = 0;
  for (int i = 0; i < std::ssize(template_); ++i) {
    const HalfLine seen = at(start - lead_ + i);
    if (seen != HalfLine::unknown) {
      score += seen == template_[i] ? 1 : -1;
      equalising += seen == template_[i] && seen == HalfLine::equalising ? 1 : 0;
    }
  }
  int run = 0;
  while (run < broad_pulses_ && at(start + run) == HalfLine::broad) {
    ++run;
  }
  const HalfLine before = at(start - 1);
  score += run > 0 && before == HalfLine::equalising ? start_bonus : 0;
  if (score >= least_score && equalising >= fewest_equalising) {
    return {score, {start, start, true, true}};
  }
  const bool starts = run >= fewest_broad && (before == HalfLine::ordinary || before == HalfLine::equalising);
  return {starts ? plain_score : 0, {start, start, false, run == broad_pulses_}};
}

std::optional<VerticalDetector::Train> VerticalDetector::push(HalfLine half) {
  halves_.push(half);
  if (half == HalfLine::equalising || half == HalfLine::broad) {
    busy_until_ = halves_.count() + std::ssize(template_) + peak_half_lines;
  }
  if (!is_busy()) {
    return std::nullopt;
  }

  const std::int64_t start = halves_.count() - std::ssize(template_) + lead_;
  const Peak now = match(start);
  const bool on_last_flank = start < given_.train.first + std::ssize(template_) && now.score <= given_.score;
  if (now.score > rising_.score && !on_last_flank) {
    rising_ = now;
  } else if (now.score == rising_.score && start == rising_.train.last + 1) {
    rising_.train.last = start;
  }
  if (rising_.score == 0 || start < rising_.train.last + peak_half_lines) {
    return std::nullopt;
  }
  given_ = std::exchange(rising_, {});
  Train train = given_.train;
  train.first += first_half_line_;
  train.last += first_half_line_;
  return train;
}

}  // namespace cvbs

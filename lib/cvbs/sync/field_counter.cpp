#include "cvbs/sync/field_counter.hpp"

#include <cstdlib>

namespace cvbs {

bool FieldCounter::count(Half first, Half second, bool equalising, bool upset) {
  if (equalising) {
    equalised_until_ = half_lines_ + scan_->equalising_before + 1;
  }
  number_ = scan_->wrap_line(number_ + 1);
  upset_ = upset_ || upset;
  const bool in_first = see(first);
  return see(second) || in_first;
}

bool FieldCounter::is_watching() const {
  constexpr int margin_lines = field_length_range + 8;
  const auto is_near = [&](int field) {
    return std::abs(scan_->lines_between(number_, scan_->vertical_line[field])) <= margin_lines;
  };
  return !numbered_ || upset_ || low_run_ != 0 || !last_ || half_lines_ - last_->half_line > scan_->lines ||
         is_near(0) || is_near(1);
}

void FieldCounter::expect(Vertical first, bool progressive) {
  const int field = !progressive && first.mid_line() ? 1 : 0;
  number_ = scan_->wrap_line(scan_->vertical_line[field] - first.half_line / 2 - 1);
  numbered_ = true;
  progressive_ = progressive;
  last_ = Vertical{first.half_line - scan_->lines + (progressive ? 1 : 0)};
}

bool FieldCounter::see(Half half) {
  constexpr int shortest_run = 3;
  const std::int64_t now = half_lines_++;
  const int run = low_run_;
  if (half == Half::low) {
    equalised_ = run == 0 ? now < equalised_until_ : equalised_;
    low_run_ += run >= 0 && run <= scan_->broad_pulses ? 1 : 0;
    return low_run_ == scan_->broad_pulses && weigh({now - run}, true);
  }
  low_run_ = half == Half::high ? 0 : -1;
  return run >= shortest_run && run < scan_->broad_pulses && weigh({now - run}, false);
}

int FieldCounter::number_after(Vertical vertical, int field, bool progressive) const {
  const auto lines_since = static_cast<int>((half_lines_ - 1) / 2 - vertical.half_line / 2);
  return scan_->field_start(field, progressive) + scan_->vertical_line[0] - 1 + lines_since;
}

bool FieldCounter::weigh(Vertical vertical, bool whole) {
  const auto distance = [&](int field) {
    return std::abs(scan_->lines_between(number_, number_after(vertical, field, progressive_)));
  };
  const int due_field = distance(1) < distance(0) ? 1 : 0;
  const std::int64_t since = last_ ? vertical.half_line - last_->half_line : 0;
  // A dropout can pass for broad pulses, but not for the equalising pulses that this source sends before them.
  const bool on_time = distance(due_field) <= (last_was_equalised_ && !equalised_ ? 2 : field_length_range);
  const bool overdue = since > scan_->lines + 2 * field_length_range;
  if (numbered_ && !on_time && !upset_ && !overdue) {
    return false;
  }

  // A dropout may have taken the start of a short run; a source whose runs are all short is another matter.
  const bool damaged = !whole && last_was_whole_ && numbered_ && distance(due_field) <= 2;
  last_was_whole_ = whole;
  if (damaged) {
    return false;
  }

  // Interlace starts every other vertical sync in mid-line. One pair that breaks the rule proves little after a cut.
  const bool like_last = last_ && last_->mid_line() == vertical.mid_line();
  like_pairs_ =
      like_last && std::abs(since - scan_->lines) <= std::int64_t{2} * field_length_range ? like_pairs_ + 1 : 0;
  progressive_ = like_last && (progressive_ || like_pairs_ > (upset_ ? 1 : 0));

  const int interlaced_field = vertical.mid_line() ? 1 : 0;
  number_ = number_after(vertical, progressive_ ? due_field : interlaced_field, progressive_);
  numbered_ = true;
  upset_ = false;
  last_was_equalised_ = equalised_;
  last_ = vertical;
  return true;
}

}  // namespace cvbs

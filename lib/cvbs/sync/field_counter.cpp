#include "cvbs/sync/field_counter.hpp"

#include <cstdlib>
#include <utility>

namespace cvbs {
namespace {

constexpr int near_lines = 2;         // A console's count varies by this much, and so may a damaged train's start.
constexpr int spacing_tolerance = 4;  // In half lines. Consoles send 262 to 264 lines, or 312 to 314.

}  // namespace

bool FieldCounter::count(HalfLine last_middle, HalfLine start, bool upset) {
  ++lines_;
  number_ = scan_->wrap_line(number_ + 1);
  if (upset && state_ == State::counting) {
    state_ = State::disturbed;
  }
  bool believed = false;
  for (const HalfLine half : {last_middle, start}) {
    if (const std::optional<Train> train = detector_.push(half)) {
      believed = consider(*train) || believed;
    }
  }
  return believed;
}

bool FieldCounter::is_watching() const {
  const int margin_lines = field_length_range + scan_->equalising_before;
  const auto is_near = [&](int field) {
    return std::abs(scan_->lines_between(number_, scan_->vertical_line[field])) <= margin_lines;
  };
  return state_ != State::counting || detector_.is_busy() || 2 * lines_ - last_believed_->half_line > scan_->lines ||
         is_near(0) || is_near(1);
}

void FieldCounter::start_as(const FieldCounter& ahead) {
  if (!ahead.first_believed_) {
    return;
  }
  const Vertical first = *ahead.first_believed_;
  progressive_ = ahead.progressive_;
  const int field = !progressive_ && first.mid_line() ? 1 : 0;
  number_ = scan_->wrap_line(scan_->vertical_line[field] - (first.half_line >> 1) - 1);
  state_ = State::counting;
  last_believed_ = Vertical{first.half_line - scan_->lines + (progressive_ ? 1 : 0)};
  wrong_scan_ = ahead.wrong_scan_;
}

int FieldCounter::number_after(Vertical vertical, int field, bool progressive) const {
  const auto lines_since = static_cast<int>(lines_ - 1 - (vertical.half_line >> 1));
  return scan_->field_start(field, progressive) + scan_->vertical_line[0] - 1 + lines_since;
}

int FieldCounter::lines_off(Vertical vertical, int field) const {
  return std::abs(scan_->lines_between(number_, number_after(vertical, field, progressive_)));
}

/// A train that could be at several places can confirm the count, but not correct it.
std::optional<FieldCounter::Vertical> FieldCounter::place(const Train& train) const {
  if (train.first == train.last) {
    return Vertical{train.first};
  }
  for (Vertical vertical{train.first}; vertical.half_line <= train.last && numbered(); ++vertical.half_line) {
    if (!progressive_ && lines_off(vertical, vertical.mid_line() ? 1 : 0) == 0) {
      return vertical;
    }
  }
  return std::nullopt;
}

/// A cut can leave any number of lines between two trains, so after one the other scan's count must come twice.
void FieldCounter::measure_spacing(Vertical vertical) {
  const std::optional<Vertical> last = std::exchange(last_seen_, vertical);
  if (!last) {
    return;
  }
  const auto is_other = [&](std::optional<std::int64_t> spacing) {
    return spacing && !scan_->tri_level && std::abs(*spacing - (525 + 625 - scan_->lines)) <= spacing_tolerance;
  };
  const std::optional<std::int64_t> before = std::exchange(spacing_, vertical.half_line - last->half_line);
  spacing_repeats_ = spacing_ == before;
  if (is_other(spacing_) && (state_ == State::counting || is_other(before))) {
    wrong_scan_ = true;
  } else if (std::abs(*spacing_ - scan_->lines) <= std::int64_t{2} * field_length_range) {
    wrong_scan_ = false;
  }
}

bool FieldCounter::consider(const Train& train) {
  const std::optional<Vertical> vertical = place(train);
  if (!vertical) {
    return false;
  }
  const int due_field = lines_off(*vertical, 1) < lines_off(*vertical, 0) ? 1 : 0;
  const int off = lines_off(*vertical, due_field);
  const bool overdue =
      last_believed_ && vertical->half_line - last_believed_->half_line > scan_->lines + 2 * field_length_range;
  const bool open = state_ != State::counting || overdue;
  // A dropout can pass for broad pulses, but not for the equalising pulses that this source sends with them.
  if (!open && usual_.equalised && !train.equalised && off > near_lines) {
    return false;
  }
  measure_spacing(*vertical);
  if (!open && off > field_length_range) {
    return false;
  }
  // A dropout may have taken the start of a short run; a source whose runs are all short is another matter.
  const bool damaged = !train.whole && usual_.whole && numbered() && off <= near_lines;
  usual_.whole = train.whole;
  if (damaged) {
    return false;
  }
  // Another kind of train after a break is another source, which is far likelier to be interlaced.
  progressive_ = progressive_ && !(state_ == State::disturbed && train.equalised && !usual_.equalised);
  usual_ = train;
  believe(*vertical, due_field);
  return true;
}

void FieldCounter::believe(Vertical vertical, int due_field) {
  // Interlace starts every other vertical sync in mid-line. One pair that breaks the rule proves little after a cut.
  const bool like_last = last_believed_ && last_believed_->mid_line() == vertical.mid_line();
  const bool a_field_on = like_last && std::abs(vertical.half_line - last_believed_->half_line - scan_->lines) <=
                                           std::int64_t{2} * field_length_range;
  like_pairs_ = a_field_on ? like_pairs_ + 1 : 0;
  progressive_ = like_last && (progressive_ || like_pairs_ > (state_ == State::disturbed ? 1 : 0));

  const int interlaced_field = vertical.mid_line() ? 1 : 0;
  number_ = number_after(vertical, progressive_ ? due_field : interlaced_field, progressive_);
  state_ = State::counting;
  last_believed_ = vertical;
  first_believed_ = first_believed_.value_or(vertical);
}

}  // namespace cvbs

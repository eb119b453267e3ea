#pragma once

#include <cstdint>
#include <optional>

#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// Numbers lines: a flywheel that vertical sync corrects when it is believable.
class FieldCounter {
 public:
  /// What half a line holds where a broad pulse would be.
  enum class Half { high, low, unknown };

  struct Vertical {
    std::int64_t half_line;  ///< Where its first broad pulse starts, counted from the first line seen.
    [[nodiscard]] bool mid_line() const { return half_line % 2 != 0; }
  };

  explicit FieldCounter(const Scan& scan) : scan_(&scan) {}

  /// Counts a line. Returns true where vertical sync was believed, which may have renumbered the field so far.
  /// `equalising` is the kind of the line's first pulse. `upset` says that horizontal sync jumped or was lost.
  bool count(Half first, Half second, bool equalising, bool upset);

  /// Starts a fresh counter so that it will agree with what a look ahead found.
  void expect(Vertical first, bool progressive);

  /// False where a vertical sync that began in the next line would not be believed anyway.
  [[nodiscard]] bool is_watching() const;
  [[nodiscard]] int number() const { return number_; }
  [[nodiscard]] bool numbered() const { return numbered_; }
  [[nodiscard]] bool progressive() const { return progressive_; }
  [[nodiscard]] std::optional<Vertical> last_vertical() const { return last_; }

 private:
  bool see(Half half);
  bool weigh(Vertical vertical, bool whole);
  [[nodiscard]] int number_after(Vertical vertical, int field, bool progressive) const;

  const Scan* scan_;
  std::int64_t half_lines_ = 0;
  int number_ = 0;
  bool numbered_ = false;
  bool progressive_ = false;
  bool upset_ = false;
  int low_run_ = -1;  ///< Negative until the start of a run can be seen.
  int like_pairs_ = 0;
  bool last_was_whole_ = true;
  std::int64_t equalised_until_ = 0;  ///< A run that starts before this half line follows an equalising pulse.
  bool equalised_ = false;            ///< Of the run in hand.
  bool last_was_equalised_ = false;
  std::optional<Vertical> last_;
};

/// Tells where fields begin in a series of line numbers, which may repeat a few when a field runs long.
class FieldStarts {
 public:
  bool at(const Scan& scan, int number, bool progressive) {
    constexpr int shortest_field = 32;
    const bool starts =
        ++lines_ > shortest_field && number == scan.field_start(scan.field_of(number, progressive), progressive);
    if (starts) {
      lines_ = 0;
    }
    return starts;
  }

 private:
  std::int64_t lines_ = 1000;
};

/// Consoles, pause and shuttle give fields that are long or short by up to this many lines.
inline constexpr int field_length_range = 24;

}  // namespace cvbs

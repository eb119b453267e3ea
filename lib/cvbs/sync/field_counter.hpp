#pragma once

#include "cvbs/sync/vertical_detector.hpp"

namespace cvbs {

/// Numbers lines: a flywheel that vertical sync corrects when it is believable.
class FieldCounter {
 public:
  enum class State {
    unnumbered,  ///< No vertical sync yet. Any is believed.
    counting,    ///< One is believed near where it is due, or once it is overdue.
    disturbed,   ///< Horizontal sync has broken since the last, so the count may be anything. Any is believed.
  };

  struct Vertical {
    std::int64_t half_line;  ///< Where its first broad pulse starts, counted from the first line seen.
    [[nodiscard]] bool mid_line() const { return half_line % 2 != 0; }
  };

  explicit FieldCounter(const Scan& scan) : scan_(&scan), detector_(scan, -1) {}

  /// Counts a line, from the middle of the one before it and from its own start. `upset` says that horizontal sync
  /// jumped or was lost. Returns true where vertical sync was believed, which may have renumbered the field so far.
  bool count(HalfLine last_middle, HalfLine start, bool upset);

  /// Starts a fresh counter so that it will agree with one that has looked ahead from the same line.
  void start_as(const FieldCounter& ahead);

  /// Whether the count descends from a vertical sync, with no break since.
  [[nodiscard]] bool is_in_step() const { return state_ == State::counting; }
  /// False where a vertical sync that began in the next line would not be believed anyway.
  [[nodiscard]] bool is_watching() const;
  [[nodiscard]] int number() const { return number_; }
  [[nodiscard]] bool numbered() const { return state_ != State::unnumbered; }
  [[nodiscard]] bool progressive() const { return progressive_; }
  [[nodiscard]] std::optional<Vertical> last_vertical() const { return last_believed_; }
  /// Half lines between the last two trains, believed or not, which is the source's count of lines in a frame.
  [[nodiscard]] std::optional<std::int64_t> spacing() const { return spacing_; }
  /// True where the two before them were as far apart.
  [[nodiscard]] bool spacing_repeats() const { return spacing_repeats_; }
  /// True while that is the count of the other scan: 625 for 525, or 525 for 625.
  [[nodiscard]] bool has_wrong_scan() const { return wrong_scan_; }

 private:
  using Train = VerticalDetector::Train;

  bool consider(const Train& train);
  [[nodiscard]] std::optional<Vertical> place(const Train& train) const;
  void measure_spacing(Vertical vertical);
  void believe(Vertical vertical, int due_field);
  [[nodiscard]] int number_after(Vertical vertical, int field, bool progressive) const;
  [[nodiscard]] int lines_off(Vertical vertical, int field) const;

  const Scan* scan_;
  VerticalDetector detector_;
  State state_ = State::unnumbered;
  std::int64_t lines_ = 0;
  int number_ = 0;
  bool progressive_ = false;
  int like_pairs_ = 0;  ///< Running pairs of trains that began at the same point of a line.
  std::optional<Vertical> first_believed_, last_believed_, last_seen_;
  Train usual_{.equalised = false, .whole = true};  ///< The kind of train that this source sends.
  std::optional<std::int64_t> spacing_;
  bool spacing_repeats_ = false;
  bool wrong_scan_ = false;
};

/// Tells where fields begin in a series of line numbers, which may repeat a few when a field runs long.
class FieldStarts {
 public:
  bool at(const Scan& scan, int number, bool progressive) {
    constexpr int shortest_field = 32;  // More than a field can run long by.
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

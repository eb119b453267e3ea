#pragma once

#include <optional>
#include <vector>

#include "cvbs/dsp/ring.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// What a half line was seen to begin with.
enum class HalfLine {
  unknown,   ///< It was damaged, or there was no lock.
  ordinary,  ///< A line sync, or the middle of a line that began with one.
  equalising,
  broad,
};

/// Finds vertical sync in a series of half lines, with a matched filter for the whole train:
///
///   score(h) = (half lines that are as they would be if the broad pulses began at h) − (those that are not)
///
/// Damaged ones count for neither, so any part of the train can place it. A source that sends no equalising pulses is
/// placed by the start of its broad ones alone, which must then have been seen.
class VerticalDetector {
 public:
  struct Train {
    std::int64_t first;  ///< The half line in which its first broad pulse starts,
    std::int64_t last;   ///< or any up to this one, where too little is left of it to say.
    bool equalised;
    bool whole;  ///< It has as many broad pulses as the standard's.
  };

  /// A peak in the score is known when this many half lines have not matched it.
  static constexpr int peak_half_lines = 2;

  /// The first half line that is pushed has this number.
  VerticalDetector(const Scan& scan, std::int64_t first_half_line);

  std::optional<Train> push(HalfLine half);
  /// True while a train may be under way.
  [[nodiscard]] bool is_busy() const { return halves_.count() < busy_until_; }

 private:
  struct Peak {
    int score = 0;
    Train train{};
  };

  [[nodiscard]] HalfLine at(std::int64_t index) const { return index < 0 ? HalfLine::unknown : halves_[index]; }
  [[nodiscard]] Peak match(std::int64_t start) const;

  std::int64_t first_half_line_;
  int broad_pulses_;
  int lead_;                        ///< Half lines of the template before its broad pulses.
  std::vector<HalfLine> template_;  ///< The train, and one ordinary half line at each end.
  Ring<HalfLine, 32> halves_;
  std::int64_t busy_until_ = 0;
  Peak rising_;  ///< The best since the last that was given.
  Peak given_;
};

}  // namespace cvbs

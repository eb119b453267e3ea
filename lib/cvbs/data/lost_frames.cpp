#include "cvbs/data/lost_frames.hpp"

#include <cmath>
#include <utility>

#include "cvbs/data/timecode.hpp"

namespace cvbs {

double LostFrameFinder::frames_since_last(const std::optional<Timecode>& timecode, const DiscPlace& disc) const {
  if (timecode) {
    return last_timecode_ ? static_cast<double>(frames_between(*last_timecode_, *timecode, scan_)) : 0;
  }
  const int numbers = disc.picture_count(scan_).value_or(0) - last_picture_.value_or(1 << 20);
  // A 525-line disc that counts time skips one number now and then.
  if (disc.seconds && scan_.lines == 525 && numbers == 2) {
    return 1;
  }
  const bool is_film = steady_numbers_ >= 8 && steady_frames_ > 1.12 * steady_numbers_;
  return numbers * (is_film ? 1.25 : 1);
}

LostFrameFinder::Loss LostFrameFinder::add(double start_ns, double end_ns, const std::optional<Timecode>& timecode,
                                           const DiscPlace& disc) {
  const double length_ns = end_ns - start_ns;
  if (std::abs(std::exchange(last_length_ns_, length_ns) / length_ns - 1) < 0.002) {
    period_ns_ = length_ns;
  }
  if (!timecode && !disc.picture) {
    return {};
  }
  const double passed = (start_ns - std::exchange(last_ns_, start_ns)) / period_ns_;
  const double counted = frames_since_last(timecode, disc);
  last_timecode_ = timecode;
  last_picture_ = disc.picture_count(scan_);
  if (counted > 0 && counted < 1.5 && passed < 2.5) {
    steady_frames_ = 0.98 * steady_frames_ + passed;
    steady_numbers_ = 0.98 * steady_numbers_ + 1;
  }
  // Across a long stretch with no numbers, the deck may have been stopped and wound.
  constexpr double longest_blind_s = 0.4;
  const double lost_ns = (counted - passed) * period_ns_;
  const std::int64_t frames = std::llround(counted - passed);
  const bool is_proven =
      counted > 1.5 && frames > 0 && lost_ns <= 1e9 * longest_loss_s && passed * period_ns_ <= 1e9 * longest_blind_s;
  return is_proven ? Loss{frames, lost_ns} : Loss{};
}

}  // namespace cvbs

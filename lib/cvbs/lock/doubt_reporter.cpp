#include "cvbs/lock/doubt_reporter.hpp"

#include <fmt/core.h>

namespace cvbs {

bool DoubtReporter::lasts(Doubt doubt, bool now, int lines) {
  int& count = lines_[doubt];
  if (count < 0) {
    return false;
  }
  count = now ? count + 1 : 0;
  if (count < lines) {
    return false;
  }
  count = -1;
  return true;
}

void DoubtReporter::add(const TrackedLine& line) {
  const SyncLine& sync = line.sync;
  const int frame_lines = standard_.scan.lines;
  const int half_field = frame_lines / 4;
  if (lasts(wrong_scan, sync.state == LockState::wrong_scan, half_field)) {
    output_.doubt(fmt::format("the standard is {}, but the signal has {} lines, so it is treated as lost",
                              standard_.name(), 525 + 625 - frame_lines));
  }
  const bool locked = sync.locked();
  // A live stream is not numbered until its first vertical sync, which is up to a field away.
  if (lasts(unnumbered, locked && !sync.numbered, frame_lines)) {
    output_.doubt("no vertical sync can be found, so the picture may sit at any height");
  }
  if (lasts(no_porch, locked && sync.levels.is_from_picture, half_field)) {
    output_.doubt("the signal has no back porch, so black and the gain are worked out from the picture");
  }
  if (lasts(weak_burst, locked && line.colour_doubt == ColourDoubt::weak_burst, half_field)) {
    output_.doubt("the burst is too weak to decode against, so colour is off");
  }
  if (lasts(interference, locked && line.colour_doubt == ColourDoubt::interference, half_field)) {
    output_.doubt("a tone or noise near the subcarrier is as strong as any burst, so colour is off");
  }
  if (lasts(frequency, locked && line.colour_doubt == ColourDoubt::frequency, 2 * half_field)) {
    output_.doubt(
        "the subcarrier is not where a crystal or the line rate would put it, so hue may turn along each line; check "
        "the rate");
  }
}

}  // namespace cvbs

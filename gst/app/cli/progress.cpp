#include "app/cli/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "app/cli/phrases.hpp"

namespace cvbs::app {

void Progress::show(double position_s, bool is_locked) {
  const double now_s = elapsed_s();
  if (now_s < shown_at_s_ + 0.25 || isatty(STDERR_FILENO) == 0) {
    return;
  }
  shown_at_s_ = now_s;
  const double done_s = std::max(position_s - start_s_, 0.0);
  const double speed = done_s / now_s;
  const bool has_end = std::isfinite(end_s_) && end_s_ > start_s_;
  const std::string part = has_end ? fmt::format("{:.0f}%  ", std::min(100 * done_s / (end_s_ - start_s_), 100.0)) : "";
  const std::string left =
      has_end && speed > 0 ? "  " + clock_text((end_s_ - position_s) / speed, false) + " left" : "";
  fmt::print(stderr, "\r{}{}  {}x{}  {}\033[K", part, clock_text(position_s, false), speed_text(speed), left,
             is_locked ? "locked" : "no signal");
}

void Progress::clear() const {
  if (shown_at_s_ > 0) {
    fmt::print(stderr, "\r\033[K");
  }
}

}  // namespace cvbs::app

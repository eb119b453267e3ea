#include "cvbs/lock/level_doubts.hpp"

#include <fmt/core.h>

#include <utility>

namespace cvbs {
namespace {

constexpr double least_confidence = 0.65;
constexpr double patience_s = 10;

}  // namespace

void LevelDoubts::add(const TrackedLine& line, const SampleWindow& window, const GainControl& gain, bool finds_gain) {
  const LevelDecision& now = gain.decision();
  finds_gain_ = finds_gain;
  if (now.correction != last_.correction || now.has_setup != last_.has_setup) {
    if (std::exchange(revisions_, gain.revisions()) != gain.revisions()) {
      say_revision(now, window.time_ns(std::max(line.zero_h, 0.0)) / 1e9);
    } else {
      say_what_is_open();
    }
    open_lines_ = 0;
  }
  last_ = now;
  const bool is_open = std::min(now.gain_confidence, now.setup_confidence) < least_confidence;
  open_lines_ = is_open ? open_lines_ + (line.sync.locked() ? 1 : 0) : 0;
  if (static_cast<double>(open_lines_) > patience_s * scan_.line_rate_hz()) {
    say_what_is_open();
  }
}

void LevelDoubts::say_revision(const LevelDecision& now, double time_s) {
  const bool is_gain = finds_gain_ && now.correction != last_.correction;
  if ((!is_gain && now.has_setup == last_.has_setup) || std::exchange(said_revision_, true)) {
    return;
  }
  const double error = last_.correction / now.correction - 1;
  output_.doubt(
      is_gain ? fmt::format("the recording did not show its gain until {:.2f} s; before that it is {:.0f}% too {}",
                            time_s, 100 * std::abs(error), error > 0 ? "bright" : "dark")
              : fmt::format("the recording did not show that it has {}set-up until {:.2f} s; before that its black is "
                            "too {}, which setup={} mends",
                            now.has_setup ? "" : "no ", time_s, now.has_setup ? "light" : "dark",
                            now.has_setup ? "on" : "off"));
}

void LevelDoubts::say_what_is_open() {
  if (open_lines_ < scan_.lines / 4) {
    return;
  }
  if (finds_gain_ && last_.gain_confidence < least_confidence && !std::exchange(said_gain_, true)) {
    const double error = last_.correction / last_.rival_correction - 1;
    output_.doubt(
        fmt::format("the signal does not decide its gain: it is taken from {}, but the picture may be {:.0f}% too {}; "
                    "gain-from=burst or gain-from=sync chooses",
                    entry_for(last_.witness).meaning, 100 * std::abs(error), error > 0 ? "bright" : "dark"));
  }
  if (last_.setup_confidence < least_confidence && !std::exchange(said_setup_, true)) {
    output_.doubt(fmt::format(
        "the picture does not decide whether it has set-up; it is taken to have {}, and setup=on or setup=off chooses",
        last_.has_setup ? "7.5%" : "none"));
  }
}

}  // namespace cvbs

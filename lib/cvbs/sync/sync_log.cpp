#include "cvbs/sync/sync_log.hpp"

#include <fmt/core.h>

namespace cvbs {
namespace {

constexpr std::array pulse_words{"no", "line", "equalising", "broad"};
constexpr std::array porch_words{"at blanking", "on a pedestal", "missing"};

}  // namespace

void SyncLog::say(LogLevel level, const SyncLine& line, Remark remark) const {
  remark.text = fmt::format("{:.6f} s, line {}: {}", line.position / format_.rate.value(), line.number, remark.text);
  output_.log(level, remark);
}

void SyncLog::describe_state(const SyncLine& line) const {
  const auto decide = [&](const Remark& remark) { say(LogLevel::decisions, line, remark); };
  switch (line.state) {
    case LockState::locked:
      return decide(fmt::format("locked to a train of pulses at {:.2f} Hz; sync height {:.4g}, noise {:.3g}",
                                format_.rate.value() / line.period, line.levels.height, line.levels.noise));
    case LockState::wrong_scan: return decide("lock lost: the fields have another standard's count of lines");
    case LockState::searching:
      return decide(fmt::format(
          "lock lost: {} lines had no pulse where one was due, and {} had one of the wrong shape; sync height was "
          "{:.4g}, noise {:.3g}",
          absent_, misshapen_, last_.levels.height, last_.levels.noise));
  }
}

void SyncLog::describe(const SyncLine& line) {
  const double ns_per_sample = 1e9 / format_.rate.value();
  const auto decide = [&](const Remark& remark) { say(LogLevel::decisions, line, remark); };
  good_run_ = line.pulse ? good_run_ + 1 : 0;
  if (good_run_ >= SyncTracker::full_confidence) {
    absent_ = misshapen_ = 0;
  } else if (!line.pulse && last_.state != LockState::searching) {
    ++(line.outlier ? misshapen_ : absent_);
  }

  if (line.state != last_.state) {
    describe_state(line);
  } else if (line.locked()) {
    if (line.jumped) {
      decide(fmt::format("sync jumped by {:.0f} ns", (line.position - last_.position - last_.period) * ns_per_sample));
    }
    if (line.numbered && !line.progressive && line.number != format_.scan().wrap_line(last_.number + 1)) {
      decide(fmt::format("vertical sync moved the count, which was at {}", last_.number));
    }
  }
  if (line.progressive != last_.progressive) {
    decide(line.progressive ? "the source is progressive" : "the source is interlaced");
  }
  if (line.levels.porch != last_.levels.porch) {
    decide(fmt::format("the back porch is {}", porch_words.at(static_cast<std::size_t>(line.levels.porch))));
  }
  if (level_ == LogLevel::lines) {
    say(LogLevel::lines, line,
        fmt::format("{} pulse{}, {:+.1f} ns from due; period {:.1f} ns, blanking {:.4f}, height {:.4f}, noise {:.4f}",
                    pulse_words.at(static_cast<std::size_t>(line.seen().kind)), line.outlier ? " (outlier)" : "",
                    line.innovation * ns_per_sample, line.period * ns_per_sample, line.levels.blanking,
                    line.levels.height, line.levels.noise));
  }
  last_ = line;
}

}  // namespace cvbs

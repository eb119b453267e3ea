#include "cvbs/data/timecode.hpp"

#include <fmt/core.h>

#include <cmath>

namespace cvbs {
namespace {

constexpr std::int64_t day_minutes = std::int64_t{24} * 60;

/// Drop-frame leaves out the first two numbers of each minute but every tenth (§5.2.2).
struct Counting {
  Counting(const Timecode& timecode, const Scan& scan)
      : per_second(std::llround(scan.frame_rate.value())), dropped(timecode.drop_frame ? 2 : 0) {}

  [[nodiscard]] std::int64_t before_minute(std::int64_t minute) const {
    return minute * 60 * per_second - dropped * (minute - minute / 10);
  }
  [[nodiscard]] std::int64_t day() const { return before_minute(day_minutes); }

  std::int64_t per_second;
  std::int64_t dropped;
};

}  // namespace

std::int64_t frame_of_day(const Timecode& timecode, const Scan& scan) {
  const Counting counting(timecode, scan);
  return counting.before_minute(60 * timecode.hours + timecode.minutes) + timecode.seconds * counting.per_second +
         timecode.frames;
}

Timecode advanced(Timecode timecode, std::int64_t frames, const Scan& scan) {
  const Counting counting(timecode, scan);
  const std::int64_t frame = (frame_of_day(timecode, scan) + frames % counting.day() + counting.day()) % counting.day();
  const std::int64_t ten_minutes = counting.before_minute(10);
  const std::int64_t minute =
      frame / ten_minutes * 10 +
      std::max<std::int64_t>(frame % ten_minutes - counting.dropped, 0) / counting.before_minute(1);
  const std::int64_t within = frame - counting.before_minute(minute);
  timecode.hours = static_cast<int>(minute / 60);
  timecode.minutes = static_cast<int>(minute % 60);
  timecode.seconds = static_cast<int>(within / counting.per_second);
  timecode.frames = static_cast<int>(within % counting.per_second);
  return timecode;
}

std::int64_t frames_between(const Timecode& from, const Timecode& to, const Scan& scan) {
  const std::int64_t day = Counting(from, scan).day();
  return (frame_of_day(to, scan) - frame_of_day(from, scan) + day + day / 2) % day - day / 2;
}

std::string timecode_text(const Timecode& timecode) {
  return fmt::format("{:02}:{:02}:{:02}{}{:02}", timecode.hours, timecode.minutes, timecode.seconds,
                     timecode.drop_frame ? ';' : ':', timecode.frames);
}

std::optional<Timecode> parse_timecode(const std::string& text) {
  const auto two_digits = [&](std::size_t at) {
    return text.size() == 11 ? std::abs(10 * (text[at] - '0') + text[at + 1] - '0') : 99;
  };
  const Timecode timecode{two_digits(0), two_digits(3), two_digits(6), two_digits(9),
                          text.find(';') != std::string::npos};
  const bool is_on_the_clock =
      timecode.hours < 24 && timecode.minutes < 60 && timecode.seconds < 60 && timecode.frames < 30;
  return is_on_the_clock && timecode_text(timecode) == text ? std::optional(timecode) : std::nullopt;
}

}  // namespace cvbs

#include "app/cli/range.hpp"

#include <cmath>

#include "app/cli/frame_sampler.hpp"
#include "app/cli/phrases.hpp"
#include "cvbs/data/timecode.hpp"

namespace cvbs::app {

std::vector<Option> range_options() {
  return grouped(
      "A part of the capture",
      {{"start", "N|TIME",
        "Begin N nominal frames in, at a time such as 1:02:03.4, or at a timecode such as 10:00:00:00"},
       {"frames", "N|TIME", "Take the frames that begin within N nominal frames of that, or within a time"}});
}

Range::Extent Range::extent_in(const Arguments& arguments, const char* name, int fewest_frames) {
  const std::optional<std::string> text = arguments.text(name);
  if (!text) {
    return {};
  }
  if (text->find(':') == std::string::npos && !text->ends_with('s')) {
    return {.frames = arguments.integer(name, fewest_frames, 1'000'000'000).value_or(0)};
  }
  const Extent extent{.seconds = parse_clock(*text).value_or(-1), .timecode = parse_timecode(*text)};
  const bool is_nothing = text->find_first_of("123456789") == std::string::npos;
  if ((extent.seconds < 0 && !extent.timecode) || (fewest_frames > 0 && is_nothing)) {
    throw UsageError(
        fmt::format("--{} must be a count of frames, a time such as 1:02:03.4, 2:03 or 3.4s, or a timecode such as "
                    "10:00:00:00, not "
                    "\"{}\"",
                    name, *text));
  }
  return extent;
}

void Range::Extent::to_seconds(const Scan& scan) {
  const std::int64_t count = timecode ? frame_of_day(*timecode, scan) : frames;
  *this = {.seconds = std::max(seconds, 0.0) + static_cast<double>(count) * scan.frame_ns() / 1e9};
}

Range::Range(const Arguments& arguments)
    : start_(extent_in(arguments, "start", 0)),
      length_(extent_in(arguments, "frames", 1)),
      asks_for_several_(length_.frames > 1 || length_.seconds != 0) {}

Range::Range(const Arguments& arguments, const Capture& capture) : Range(arguments) {
  const std::optional<Identity>& identity = capture.identity();
  if (!identity && (start_.timecode || length_.timecode)) {
    throw UsageError("a timecode can be looked for only in a file; for a pipe, give a time or a count of frames");
  }
  if (!identity) {
    return;
  }
  const Scan& scan = standard_for(identity->standard).scan;
  const std::optional<Timecode> wanted = start_.timecode;
  start_.to_seconds(scan);
  length_.to_seconds(scan);
  // Where the capture has no such frame, it counts from the capture's start.
  if (wanted && capture.is_seekable()) {
    start_.seconds = FrameSampler(capture).find(*wanted).value_or(start_.seconds);
  }
  if (const auto length_s = capture.length_s(); length_s && start_.seconds >= *length_s) {
    throw Failure(capture.path(), wanted ? fmt::format("no frame has the timecode {}", timecode_text(*wanted))
                                         : fmt::format("--start is past the end, which is at frame {:.0f}, or {}",
                                                       1e9 * *length_s / scan.frame_ns(), clock_text(*length_s)));
  }
}

std::string Range::properties() const {
  return fmt::format("start={:.0f} start-frames={} length={:.0f} length-frames={}", 1e9 * start_.seconds, start_.frames,
                     1e9 * length_.seconds, length_.frames);
}

}  // namespace cvbs::app

#include "app/range.hpp"

#include <cmath>

#include "app/phrases.hpp"

namespace cvbs::app {

std::vector<Option> range_options() {
  return grouped(
      "A part of the capture",
      {{"start", "N|TIME", "Begin N nominal frames into the capture, or at a time such as 1:02:03.4"},
       {"frames", "N|TIME", "Take the frames that begin within N nominal frames of that, or within a time"}});
}

std::optional<Range::Extent> Range::extent_in(const Arguments& arguments, const char* name, int fewest_frames) {
  const std::optional<std::string> text = arguments.text(name);
  if (!text) {
    return std::nullopt;
  }
  if (text->find(':') == std::string::npos && !text->ends_with('s')) {
    return Extent{.frames = arguments.integer(name, fewest_frames, 1'000'000'000).value_or(0)};
  }
  const std::optional<double> seconds = parse_clock(*text);
  if (!seconds || (fewest_frames > 0 && *seconds == 0)) {
    throw UsageError(fmt::format(
        "--{} must be a count of frames, or a time such as 1:02:03.4, 2:03 or 3.4s, not \"{}\"", name, *text));
  }
  return Extent{.seconds = *seconds};
}

Range::Range(const Arguments& arguments)
    : start_(extent_in(arguments, "start", 0).value_or(Extent{})), length_(extent_in(arguments, "frames", 1)) {}

double Range::end_ns(double frame_ns) const { return length_ ? start_ns(frame_ns) + length_->ns(frame_ns) : HUGE_VAL; }

int Range::place_of(double time_ns, double frame_ns) const {
  // Generated captures have frames exactly on the nominal times, and printed times are rounded to a millisecond, so
  // each boundary is put a little early.
  const double nudged_ns = time_ns + 0.03 * frame_ns;
  if (nudged_ns < start_ns(frame_ns)) {
    return -1;
  }
  return nudged_ns >= end_ns(frame_ns) ? 1 : 0;
}

}  // namespace cvbs::app

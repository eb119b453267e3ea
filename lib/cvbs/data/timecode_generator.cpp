#include "cvbs/data/timecode_generator.hpp"

#include <cmath>
#include <utility>

namespace cvbs {
namespace {

Timecode at_rate_of(const Scan& scan, const RatedTimecode& given) {
  const double rate = scan.frame_rate.value();
  const auto is_whole = [](double frame_rate) { return std::abs(frame_rate - std::round(frame_rate)) < 1e-3; };
  Timecode code = given.code;
  code.frames = static_cast<int>(code.frames * std::round(rate) / std::max(std::round(given.frame_rate), 1.0));
  // Codes that tell the time of day go on doing so. Frames 0 and 1 of most minutes are then dropped (SMPTE ST 12-1
  // §5.2.2).
  code.drop_frame = !is_whole(rate) && (code.drop_frame || is_whole(given.frame_rate));
  if (code.drop_frame && code.seconds == 0 && code.minutes % 10 != 0) {
    code.frames = std::max(code.frames, 2);
  }
  return code;
}

}  // namespace

std::optional<Timecode> TimecodeGenerator::next(const std::optional<RatedTimecode>& given, const Scan& scan) {
  const double rate = scan.frame_rate.value();
  const std::optional<Timecode> counted = sent_ ? std::optional(advanced(*sent_, 1, scan)) : std::nullopt;
  const bool is_new = given && std::exchange(last_given_, given->code) != given->code;
  frames_unaided_ = is_new ? 0 : std::min(frames_unaided_ + 1, static_cast<int>(rate));
  const bool is_converted = given && given->frame_rate != 0 && std::round(given->frame_rate) != std::round(rate);
  is_running_ = is_converted || (counted && (is_running_ || is_new));
  if (!is_new && counted && is_running_ && frames_unaided_ <= rate / 2) {
    sent_ = counted;
  } else if (!given) {
    sent_.reset();
  } else if (!is_converted) {
    sent_ = given->code;
  } else {
    // A conversion of rate moves each picture by up to one of its own frames.
    const double slack = 1 + std::ceil(rate / given->frame_rate);
    Timecode code = at_rate_of(scan, *given);
    if (const std::int64_t ahead = counted ? frames_between(code, *counted, scan) : 0;
        is_new && std::abs(static_cast<double>(ahead)) <= slack) {
      code = advanced(code, ahead, scan);
    }
    sent_ = code;
  }
  return sent_;
}

}  // namespace cvbs

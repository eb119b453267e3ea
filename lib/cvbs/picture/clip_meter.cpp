#include "cvbs/picture/clip_meter.hpp"

#include <utility>

namespace cvbs {

ClipMeter::ClipMeter(const Scan& scan, const PictureFormat& format)
    : scan_(scan), format_(format), ranges_{Coding::range_of(0, format.depth), Coding::range_of(1, format.depth)} {}

void ClipMeter::Loss::add(std::int64_t count, float peak) {
  if (count > 0) {
    pixels += count;
    peaks.push_back(peak);
  }
}

void ClipMeter::add(int line, const PictureRows& rows, const std::array<bool, 3>& may_overload, Overload overload) {
  if (!scan_.is_steady_picture(line)) {
    return;
  }
  constexpr int edge_pixels = 24;
  pixels_ += format_.width - 2 * edge_pixels;
  for (int plane = 0; plane < 3; ++plane) {
    const int step = plane == 0 ? 1 : format_.chroma_step;
    const auto inner = rows[plane].subspan(edge_pixels / step, (format_.width - 2 * edge_pixels) / step);
    const OverloadCurve curve = OverloadCurve::of(plane);
    if (!may_overload[plane] || all_within(inner, curve.low.knee, curve.high.knee)) {
      continue;
    }
    Coding::Range kept = ranges_[plane == 0 ? 0 : 1];
    if (overload == Overload::compress) {
      const RangeSurvey beyond = survey_range(inner, curve.low.knee, curve.high.knee);
      compressed_ += step * (beyond.above + beyond.below);
      kept = {curve.low.reach, curve.high.reach};
    }
    const RangeSurvey found = survey_range(inner, kept.lowest, kept.highest);
    if (plane == 0) {
      white_.add(found.above, found.highest);
      black_.add(found.below, -found.lowest);
    } else {
      colour_.add(step * (found.above + found.below), std::max(found.highest, -found.lowest));
    }
  }
}

void ClipMeter::take_from(ClipMeter& other) {
  for (Loss ClipMeter::*const kind : {&ClipMeter::white_, &ClipMeter::black_, &ClipMeter::colour_}) {
    const Loss taken = std::exchange(other.*kind, {});
    Loss& own = this->*kind;
    own.pixels += taken.pixels;
    own.peaks.insert(own.peaks.end(), taken.peaks.begin(), taken.peaks.end());
  }
  compressed_ += std::exchange(other.compressed_, 0);
  pixels_ += std::exchange(other.pixels_, 0);
}

void ClipMeter::describe(Reading& reading) {
  const auto describe_one = [&](Loss& loss, const char* part_name, const char* peak_name, double sign) {
    if (loss.pixels == 0) {
      return;
    }
    // The two worst rows may be a dropout's.
    const auto peak = loss.peaks.begin() + std::min<std::ptrdiff_t>(2, std::ssize(loss.peaks) - 1);
    std::ranges::nth_element(loss.peaks, peak, std::greater());
    reading.add(part_name, std::min(static_cast<double>(loss.pixels) / static_cast<double>(pixels_), 1.0));
    reading.add(peak_name, sign * *peak);
    loss = {};
  };
  describe_one(white_, "white-clipped", "luma-highest", 1);
  describe_one(black_, "black-clipped", "luma-lowest", -1);
  describe_one(colour_, "colour-clipped", "chroma-highest", 1);
  if (const auto compressed = static_cast<double>(std::exchange(compressed_, 0)); compressed > 0) {
    reading.add("compressed", std::min(compressed / static_cast<double>(pixels_), 1.0));
  }
  pixels_ = 0;
}

}  // namespace cvbs

#include "cvbs/dsp/frame_view.hpp"

#include <fmt/core.h>

#include <utility>

#include "cvbs/dsp/row.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::size_t longest_read = FrameView::longest_span + 2 * Row::margin;

}  // namespace

LineSpan LineSpan::covering(const Standard& standard, Interval interval, int spare) {
  const auto offset = static_cast<int>(floor_int(interval.start_us * standard.samples_per_us())) - spare;
  return {offset, static_cast<int>(ceil_int(interval.end_us * standard.samples_per_us())) + spare + 1 - offset};
}

bool is_annotated_frame(const Block& block, const StreamFormat& format) {
  const Standard& standard = *format.standard;
  const auto usable = [&](const LineRecord& record) {
    return std::abs(record.zero_h) < 2.0 * standard.frame_samples &&
           std::isfinite(record.phase_cycles + record.cycles_per_sample + record.burst_amplitude);
  };
  return std::ssize(block.samples) == std::int64_t{standard.frame_samples} * format.channels() && block.metadata &&
         std::ssize(block.metadata->lines) == standard.scan.lines && std::ranges::all_of(block.metadata->lines, usable);
}

FrameView::FrameView(const Block& frame, const StreamFormat& format) : block_(frame), scan_(&format.scan()) {
  if (!is_annotated_frame(frame, format)) {
    throw InputError(fmt::format("a framed {} buffer must hold {} samples of each channel and metadata on {} lines",
                                 format.standard->name(), format.standard->frame_samples, format.scan().lines));
  }
  const int channels = format.channels();
  const std::size_t separated = channels > 1 ? format.standard->frame_samples : 0;
  const WritableBlock copies(channels * (separated + 4 * longest_read));
  copies_ = copies.owner;
  std::span<float> room = copies.samples;
  const auto take = [&](std::size_t count) { return std::exchange(room, room.subspan(count)).first(count); };
  for (int channel = 0; channel < channels; ++channel) {
    std::span<const float> samples = frame.samples;
    if (channels > 1) {
      const std::span<float> own = take(separated);
      pick_channel(frame.samples, channels, channel, own);
      samples = own;
    }
    const std::span<float> head = take(2 * longest_read);
    std::ranges::fill(head.first(longest_read), samples.front());
    copy_samples(samples.first(longest_read), &head[longest_read]);
    const std::span<float> tail = take(2 * longest_read);
    copy_samples(samples.last(longest_read), tail.data());
    std::ranges::fill(tail.last(longest_read), samples.back());
    planes_[channel] = {samples, head, tail};
  }
}

const float* FrameView::read(int line, LineSpan span, int channel) const {
  constexpr auto end_samples = static_cast<std::int64_t>(longest_read);
  const Plane& plane = planes_[channel];
  const std::int64_t first = first_sample(line, span) - Row::margin;
  if (first < 0) {
    return &plane.head[std::max<std::int64_t>(first + end_samples, 0)] + Row::margin;
  }
  const std::int64_t in_tail = first - (std::ssize(plane.samples) - end_samples);
  return (in_tail > 0 ? &plane.tail[std::min(in_tail, end_samples)] : &plane.samples[first]) + Row::margin;
}

}  // namespace cvbs

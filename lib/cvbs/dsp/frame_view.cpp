#include "cvbs/dsp/frame_view.hpp"

#include <fmt/core.h>

#include <mutex>

#include "cvbs/dsp/row.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t longest_read = FrameView::longest_span + 2 * Row::margin;

}  // namespace

/// One channel on its own. Many readers want only a few lines, so it is taken from the others a part at a time, as it
/// is first read.
class FrameView::Plane {
 public:
  Plane(std::span<const float> frame, int channels, int channel)
      : frame_(frame),
        channels_(channels),
        channel_(channel),
        size_(std::ssize(frame) / channels),
        copies_(4 * longest_read + (channels > 1 ? size_ : 0)),
        head_(copies_.samples.first(2 * longest_read)),
        tail_(copies_.samples.subspan(2 * longest_read, 2 * longest_read)),
        separated_(copies_.samples.subspan(4 * longest_read)),
        is_separated_(channels > 1 ? size_ / part_samples + 1 : 0) {
    pick_channel(frame, channels, channel, head_.last(longest_read));
    std::ranges::fill(head_.first(longest_read), head_[longest_read]);
    pick_channel(frame.last(longest_read * channels), channels, channel, tail_.first(longest_read));
    std::ranges::fill(tail_.last(longest_read), tail_[longest_read - 1]);
  }

  /// `longest_read` samples.
  const float* from(std::int64_t first) {
    if (first < 0) {
      return &head_[std::max<std::int64_t>(first + longest_read, 0)];
    }
    if (const std::int64_t in_tail = first + longest_read - size_; in_tail > 0) {
      return &tail_[std::min(in_tail, longest_read)];
    }
    if (channels_ == 1) {
      return &frame_[first];
    }
    for (const std::int64_t part : {first / part_samples, (first + longest_read) / part_samples}) {
      std::call_once(is_separated_[part], [&] {
        const std::int64_t start = part * part_samples;
        pick_channel(frame_.subspan(start * channels_), channels_, channel_,
                     separated_.subspan(start, std::min(part_samples, size_ - start)));
      });
    }
    return &separated_[first];
  }

 private:
  static constexpr std::int64_t part_samples = 8192;

  std::span<const float> frame_;
  int channels_, channel_;
  std::int64_t size_;
  WritableBlock copies_;
  std::span<float> head_, tail_;  ///< Each end, and the repeats beyond it.
  std::span<float> separated_;
  std::vector<std::once_flag> is_separated_;
};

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
  for (int channel = 0; channel < format.channels(); ++channel) {
    planes_[channel] = std::make_shared<Plane>(frame.samples, format.channels(), channel);
  }
}

const float* FrameView::read(int line, LineSpan span, int channel) const {
  return planes_[channel]->from(first_sample(line, span) - Row::margin) + Row::margin;
}

}  // namespace cvbs

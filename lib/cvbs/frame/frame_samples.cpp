#include "cvbs/frame/frame_samples.hpp"

#include <utility>

namespace cvbs {

FrameSamples::FrameSamples(const StreamFormat& format)
    : channels_(format.channels()), frame_samples_(format.standard->frame_samples) {}

bool FrameSamples::borrow(int count, const SampleWindow& window, std::int64_t first) {
  const std::int64_t end = first + count;
  while (first < end && window.holds(first, end)) {
    Block part = window.part(first, end - first);
    if (part.samples.empty() || (!borrowed_.empty() && part.samples.data() != std::to_address(borrowed_.end()))) {
      break;
    }
    borrowed_ = {borrowed_.empty() ? part.samples.data() : borrowed_.data(), borrowed_.size() + part.samples.size()};
    first += static_cast<std::int64_t>(part.samples.size() / channels_);
    if (lenders_.empty() || lenders_.back() != part.owner) {
      lenders_.push_back(std::move(part.owner));
    }
  }
  return first == end;
}

std::span<float> FrameSamples::own(int place, int count) {
  if (!own_.owner) {
    own_ = WritableBlock(frame_samples_ * channels_);
    copy_samples(std::exchange(borrowed_, {}), own_.samples.data());
    lenders_.clear();
  }
  return own_.samples.subspan(place * channels_, count * channels_);
}

void FrameSamples::put(int place, int count, const SampleWindow& window, std::int64_t first) {
  if (own_.owner || place * channels_ != borrowed_.size() || !borrow(count, window, first)) {
    window.copy(first, own(place, count));
  }
}

void FrameSamples::put_blanking(int place, int count) { std::ranges::fill(own(place, count), 0.0F); }

Block FrameSamples::finish(double start_ns, double end_ns, std::shared_ptr<const LineMetadata> metadata) {
  if (own_.owner) {
    return own_.finish(start_ns, end_ns, std::move(metadata));
  }
  return {std::make_shared<decltype(lenders_)>(std::exchange(lenders_, {})), std::exchange(borrowed_, {}), start_ns,
          end_ns, std::move(metadata)};
}

}  // namespace cvbs

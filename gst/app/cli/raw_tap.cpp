#include "app/cli/raw_tap.hpp"

#include <fmt/core.h>

#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/capture_input.hpp"
#include "support/element.hpp"

namespace cvbs::app {

void RawTap::watch(GstElement* parser) {
  const auto on_buffer = [](GstPad* pad, GstPadProbeInfo* info, gpointer self) {
    try {
      const gst::CapsRef caps(gst_pad_get_current_caps(pad));
      const gst::Mapped mapped(GST_PAD_PROBE_INFO_BUFFER(info), GST_MAP_READ);
      static_cast<RawTap*>(self)->take(mapped.bytes(), caps.get());
    } catch (...) {
      gst::Element::post_current_exception(GST_PAD_PARENT(pad));
    }
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(gst::static_pad(parser, "sink").get(), GST_PAD_PROBE_TYPE_BUFFER, on_buffer, this, nullptr);
}

void RawTap::follow(const Identity& found) {
  const std::scoped_lock lock(mutex_);
  found_ = found;
}

RawTap::View RawTap::take_view() {
  const std::scoped_lock lock(mutex_);
  View view = view_;
  view_.levels = {};
  return view;
}

SampleLayout RawTap::layout_for(Bytes bytes, const GstCaps* caps) {
  SampleLayout layout =
      found_.value_or(Identity::assumed(gst::CaptureInput::of(caps).complete(given_).as_stated())).layout;
  view_.caption = name_of(layout.format);
  if (layout.format != SampleFormat::automatic) {
    return layout;
  }
  constexpr std::int64_t bytes_between_guesses = 16 << 20;
  if (position_ >= guess_at_ && bytes.size() >= 1 << 14) {
    guess_at_ = position_ + bytes_between_guesses;
    const std::vector<WordGuess> guesses =
        guess_words(bytes.subspan((240 - position_ % 240) % 240), {.channels = layout.channels});
    guess_ = guesses.empty() ? SampleFormat::u8 : guesses.front().layout.format;
  }
  layout.format = guess_;
  layout.format = format_that_wraps_less(bytes.subspan(skip_for(layout, bytes)), layout).value_or(guess_);
  view_.caption = fmt::format("{}, a guess; --format sets it", name_of(layout.format));
  return layout;
}

std::size_t RawTap::skip_for(const SampleLayout& layout, Bytes bytes) const {
  return std::min<std::size_t>(layout.next_packing(position_) - position_, bytes.size());
}

void RawTap::take(Bytes bytes, const GstCaps* caps) {
  const std::scoped_lock lock(mutex_);
  const SampleLayout layout = layout_for(bytes, caps);
  const Bytes whole = bytes.subspan(skip_for(layout, bytes));
  position_ += std::ssize(bytes);
  samples_.resize(layout.packing().samples_in(std::ssize(whole)));
  layout.unpack(whole.data(), ChannelPick::from(found_ ? found_->channels[0] : std::max(given_.channel, 0)), samples_);
  if (!range_ || ranged_format_ != layout.format) {
    range_.emplace(layout.format, false);
  }
  ranged_format_ = layout.format;
  view_.levels.add(range_->survey(samples_));
  if (samples_.size() >= std::min<std::size_t>(view_.samples.size(), 1 << 14)) {
    const auto [gain, offset] = range_->to_parts();
    scale(samples_.data(), gain, offset, samples_);
    view_.samples.swap(samples_);
  }
}

}  // namespace cvbs::app

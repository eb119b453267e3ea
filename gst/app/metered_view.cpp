#include "app/metered_view.hpp"

#include <gst/cvbs/meta.h>

#include <chrono>
#include <deque>
#include <mutex>
#include <thread>

#include "app/capture.hpp"
#include "app/findings.hpp"
#include "app/target.hpp"
#include "app/window.hpp"
#include "cvbs/capture/adc_meter.hpp"
#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/display/adc_display.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/capture_input.hpp"
#include "support/element.hpp"

namespace cvbs::app {
namespace {

using Clock = std::chrono::steady_clock;

/// The bytes that reach the parser, read as samples whether or not it has found video in them.
class RawTap {
 public:
  struct View {
    std::vector<float> samples;  ///< The latest, in parts of the ADC's range.
    AdcLevels levels;            ///< Since the last view.
    std::string caption;
  };

  explicit RawTap(const Layout& given) : given_(given) {}

  void watch(GstElement* parser) {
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

  void follow(const Layout& found) {
    const std::scoped_lock lock(mutex_);
    found_ = found;
  }

  View take_view() {
    const std::scoped_lock lock(mutex_);
    View view = view_;
    view_.levels = {};
    return view;
  }

 private:
  [[nodiscard]] Layout layout_for(Bytes bytes, const GstCaps* caps) {
    Layout layout = found_.value_or(gst::CaptureInput::of(caps).complete(given_, std::nullopt));
    layout.polarity = Polarity::normal;
    view_.caption = name_of(layout.format);
    if (layout.format != SampleFormat::automatic) {
      return layout;
    }
    constexpr std::int64_t bytes_between_guesses = 16 << 20;
    if (position_ >= guess_at_ && bytes.size() >= 1 << 14) {
      guess_at_ = position_ + bytes_between_guesses;
      const std::vector<WordGuess> guesses = guess_words(bytes.subspan((240 - position_ % 240) % 240), given_);
      guess_ = guesses.empty() ? SampleFormat::u8 : guesses.front().format;
    }
    layout.format = guess_;
    layout.format = format_that_wraps_less(bytes.subspan(skip_for(layout, bytes)), layout).value_or(guess_);
    view_.caption = fmt::format("{}, a guess; --format sets it", name_of(layout.format));
    return layout;
  }

  /// Bytes before the first whole sample.
  [[nodiscard]] std::size_t skip_for(const Layout& layout, Bytes bytes) const {
    const std::int64_t next = layout.byte_of(layout.samples_before(position_ + layout.packing().bytes - 1));
    return std::min<std::size_t>(next - position_, bytes.size());
  }

  void take(Bytes bytes, const GstCaps* caps) {
    const std::scoped_lock lock(mutex_);
    const Layout layout = layout_for(bytes, caps);
    const Bytes whole = bytes.subspan(skip_for(layout, bytes));
    position_ += std::ssize(bytes);
    samples_.resize(layout.packing().samples_in(std::ssize(whole)) * channels_of(layout.signal));
    layout.unpack(whole.data(), samples_);
    if (!range_ || ranged_format_ != layout.format) {
      range_.emplace(layout.format, Polarity::normal);
    }
    ranged_format_ = layout.format;
    view_.levels.add(range_->survey(samples_));
    if (samples_.size() >= std::min<std::size_t>(view_.samples.size(), 1 << 14)) {
      const auto [gain, offset] = range_->to_parts();
      scale(samples_.data(), gain, offset, samples_);
      view_.samples.swap(samples_);
    }
  }

  std::mutex mutex_;
  Layout given_;
  std::optional<Layout> found_;
  SampleFormat guess_ = SampleFormat::u8;
  SampleFormat ranged_format_ = SampleFormat::automatic;
  std::int64_t guess_at_ = 0;
  std::int64_t position_ = 0;
  std::optional<AdcRange> range_;
  std::vector<float> samples_;
  View view_;
};

/// The picture and the ADC, over the waveform monitor and the vectorscope.
class Wall {
 public:
  explicit Wall(bool with_scopes)
      : rows_(with_scopes ? 2 : 1), pixels_(2 * Image::pixels * rows_), pane_(Image::pixels) {}

  [[nodiscard]] std::string caps() const {
    return fmt::format("video/x-raw,format=BGRx,width={},height={},pixel-aspect-ratio=1/1,framerate=0/1",
                       2 * Image::width, rows_ * Image::height);
  }

  /// Returns false for a picture that had no signal.
  bool show(int place, GstSample* sample) {
    GstBuffer* buffer = gst_sample_get_buffer(sample);
    gst_buffer_extract(buffer, 0, pane_.data(), pane_.size() * sizeof(pane_[0]));
    put_pane(place);
    gboolean has_signal = TRUE;
    if (GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, GST_CVBS_PICTURE_META_NAME)) {
      gst_structure_get_boolean(gst_custom_meta_get_structure(meta), "signal", &has_signal);
    }
    return has_signal != FALSE;
  }

  void show_raw(const RawTap::View& view, bool has_picture) {
    // The meter holds its peaks for a second.
    constexpr std::size_t views_held = 25;
    recent_.push_back(view.levels);
    if (recent_.size() > views_held) {
      recent_.pop_front();
    }
    AdcLevels held;
    std::ranges::for_each(recent_, [&](const AdcLevels& levels) { held.add(levels); });
    adc_.draw(view.samples,
              held.samples > 0 ? std::optional(AdcDisplay::Meter{held.range, held.clipping()}) : std::nullopt,
              view.caption, pane_);
    put_pane(1);
    if (!has_picture) {
      draw_snow(view.samples, view.samples.empty() ? "NO SAMPLES YET" : "NO LOCK", pane_);
      put_pane(0);
    }
  }

  [[nodiscard]] GstBuffer* new_buffer() const {
    return gst_buffer_new_memdup(pixels_.data(), pixels_.size() * sizeof(pixels_[0]));
  }

 private:
  void put_pane(int place) {
    for (std::size_t row = 0; row < Image::height; ++row) {
      std::copy_n(&pane_[row * Image::width], Image::width,
                  &pixels_[((place / 2 * std::size_t{Image::height} + row) * 2 + place % 2) * Image::width]);
    }
  }

  int rows_;
  std::vector<std::uint32_t> pixels_, pane_;
  AdcDisplay adc_;
  std::deque<AdcLevels> recent_;
};

std::string metered_description(const Arguments& arguments, const Capture& capture) {
  const auto branch = [](const char* name, const std::string& elements) {
    return fmt::format(
        " locked. ! {} ! videoconvert ! videoscale ! video/x-raw,format=BGRx,width={},height={},pixel-aspect-ratio=1/1 "
        "! "
        "appsink name={} sync=false async=false drop=true max-buffers=1",
        elements, Image::width, Image::height, name);
  };
  const std::string leaky = "queue leaky=downstream max-size-buffers=1 ! ";
  const std::string picture = fmt::format(
      "{} post-messages=false ! capsfilter caps=\"{}\" ! {}capssetter caps=video/x-raw,interlace-mode=progressive",
      sampler_description(arguments), picture_caps(Target::mp4, arguments, capture.given_wide()), leaky);
  return capture.description("", 0) + " ! tee name=locked" + branch("picture", picture) +
         (arguments.has("scope") ? branch("waveform", leaky + "cvbsscope mode=waveform") +
                                       branch("vector", leaky + "cvbsscope mode=vector")
                                 : "");
}

}  // namespace

void show_with_meter(const Arguments& arguments, const std::string& window) {
  const Capture capture(arguments);
  if (capture.layout()) {
    throw UsageError("--meter is for a live source: a device, a pipe, or - for standard input");
  }
  Wall wall(arguments.has("scope"));
  Pipeline display(fmt::format("appsrc name=wall is-live=true do-timestamp=true format=time max-bytes=0 max-buffers=1 "
                               "leaky-type=downstream min-latency=100000000 caps=\"{}\" ! {}",
                               wall.caps(), window),
                   capture.path());
  require_window(display, capture.path());
  display.start();

  RawTap tap(capture.given());
  Findings findings;
  Pipeline decoder(metered_description(arguments, capture), capture.path());
  capture.configure(decoder);
  g_object_set(decoder.child("parse"), "is-live", TRUE, nullptr);
  tap.watch(decoder.child("parse"));
  decoder.on_message = [&](const GstStructure& message, const std::string& element) {
    if (element == "parse") {
      findings.take(message, element);
    }
  };
  decoder.start();

  using namespace std::chrono_literals;
  Clock::time_point pictured_at{};
  for (Clock::time_point due = Clock::now(); !decoder.has_ended() && !interrupted();
       due = std::max(due + 40ms, Clock::now())) {
    std::this_thread::sleep_until(due);
    decoder.poll();
    display.poll();
    if (findings.layout) {
      tap.follow(*findings.layout);
    }
    for (const auto& [place, name] : {std::pair{0, "picture"}, {2, "waveform"}, {3, "vector"}}) {
      GstElement* sink = decoder.child(name);
      const gst::SampleRef sample(sink != nullptr ? gst_app_sink_try_pull_sample(GST_APP_SINK(sink), 0) : nullptr);
      if (sample) {
        const Clock::time_point seen_at = wall.show(place, sample.get()) ? Clock::now() : Clock::time_point{};
        pictured_at = place == 0 ? seen_at : pictured_at;
      }
    }
    wall.show_raw(tap.take_view(), Clock::now() - pictured_at < 1s);
    gst_app_src_push_buffer(GST_APP_SRC(display.child("wall")), wall.new_buffer());
  }
}

}  // namespace cvbs::app

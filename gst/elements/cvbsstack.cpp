/**
 * SECTION:element-cvbsstack
 * @title: cvbsstack
 *
 * cvbsstack makes one playback of several. It sends each frame from "sink", with its time and metas, averaged with the
 * same frame from every "other_%u" that has it, and with its dropouts filled from those. One that is torn is replaced.
 * A disc's embedded digital sound is mended too. Put cvbsvbidec before each input, so that frames are matched by their
 * numbers where they have any, and after it to read the mended data lines.
 *
 * It finds starts and breaks that are up to two minutes apart by itself. It is for files.
 *
 * At the end, a "cvbsstack" message for each of the others gives:
 * |[
 * input   the number of its pad
 * frames  for how many it was used
 * used    the same in seconds
 * mended  the samples of digital sound that came from it
 * ]|
 * There is a warning for one that never matched.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=9 ! stack.sink cvbstestsrc num-buffers=9 ! stack.other_0 \
 *     cvbsstack name=stack ! fakesink
 * ]|
 */
#include <fmt/core.h>

#include <list>
#include <sstream>

#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/stack/playback_follower.hpp"
#include "cvbs/stack/stacker.hpp"
#include "elements/elements.hpp"
#include "support/aggregator.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/frame_readings.hpp"
#include "support/properties.hpp"
#include "support/stacked_sound.hpp"

namespace cvbs::gst {
namespace {

constexpr int most_playbacks = 16;

struct StackSettings {
  std::string offsets;
};

class StackElement : public Aggregator {
 public:
  explicit StackElement(GstElement* element) : Aggregator(element), first_(add_sink_pad("sink")) {}
  Shared<StackSettings> settings;

 private:
  struct Playback {
    int number;
    Ref<GstAggregatorPad> pad;
    PlaybackFollower follower;
    std::deque<std::pair<BufferRef, StreamFormat>> frames;  ///< Those that the follower has in hand.
    std::optional<PlaybackFollower::Match> match;
    SoundMender sound;
    int tries = 0;  ///< For the frame in hand.
    int used_frames = 0;
    double used_s = 0;
    int mended = 0;

    void keep_in_hand() {
      frames.erase(frames.begin(), frames.end() - static_cast<std::ptrdiff_t>(follower.in_hand()));
    }
    [[nodiscard]] GstBuffer* buffer(std::size_t index) const {
      return index < frames.size() ? frames[index].first.get() : nullptr;
    }
  };

  void start() {
    std::istringstream offsets(settings.get().offsets);
    for (int number = 0; number < most_playbacks; ++number) {
      std::string offset;
      std::getline(offsets, offset, ',');
      if (GstPad* pad = gst_element_get_static_pad(element(), fmt::format("other_{}", number).c_str())) {
        others_.push_back({number, Ref<GstAggregatorPad>(GST_AGGREGATOR_PAD(pad)),
                           PlaybackFollower(1e9 * g_ascii_strtod(offset.c_str(), nullptr))});
      }
    }
    has_started_ = true;
  }

  /// Null where it has none yet. Frames outside the segment count too, since they help to decode the rest.
  static BufferRef next_frame(GstAggregatorPad* pad) {
    BufferRef buffer(gst_aggregator_pad_pop_buffer(pad));
    while (buffer && is_gap(buffer.get())) {
      buffer.reset(gst_aggregator_pad_pop_buffer(pad));
    }
    return buffer;
  }

  /// Returns false to wait for more of its frames.
  static bool find_match(Playback& other) {
    constexpr int most_tries = 3;
    for (; other.tries < most_tries; ++other.tries) {
      while (other.follower.wants_more() && !is_spent(other.pad.get())) {
        const CapsRef caps = caps_on(other.pad.get());
        BufferRef buffer = next_frame(other.pad.get());
        if (!buffer) {
          return false;
        }
        const StreamFormat format = format_of(caps.get());
        other.follower.add(frame_mark_of(buffer.get(), format));
        other.frames.emplace_back(std::move(buffer), format);
        other.keep_in_hand();
      }
      other.match = other.follower.match();
      if (other.match || !other.follower.wants_more()) {
        break;
      }
    }
    other.tries = most_tries;
    return true;
  }

  void begin_frame() {
    const CapsRef caps = caps_on(first_);
    frame_ = next_frame(first_);
    if (!frame_) {
      return;
    }
    if (!stacker_ || !same_caps(caps.get(), caps_.get())) {
      caps_.reset(gst_caps_ref(caps.get()));
      stacker_ = std::make_unique<Stacker>(format_of(caps.get()));
      gst_aggregator_set_src_caps(base(), caps.get());
    }
    const StreamFormat format = format_of(caps.get());
    const FrameMark mark = frame_mark_of(frame_.get(), format);
    for (Playback& other : others_) {
      other.follower.begin(mark, format.scan().frame_ns());
      other.keep_in_hand();
      other.tries = 0;
    }
  }

  GstFlowReturn aggregate(bool /*timed_out*/) override {
    if (!has_started_) {
      start();
    }
    if (!frame_) {
      begin_frame();
    }
    if (!frame_) {
      return gst_aggregator_pad_is_eos(first_) ? end() : GST_AGGREGATOR_FLOW_NEED_DATA;
    }
    if (!std::ranges::all_of(others_, find_match)) {
      return GST_AGGREGATOR_FLOW_NEED_DATA;
    }
    if (!std::exchange(has_segment_, true)) {
      const GstSegment segment = segment_on(first_);
      gst_aggregator_update_segment(base(), &segment);
    }
    return send(stacked(std::move(frame_)));
  }

  BufferRef stacked(BufferRef frame) {
    const StreamFormat format = format_of(caps_.get());
    std::vector<Stacker::Copy> copies;
    for (Playback& other : others_) {
      if (!other.match) {
        continue;
      }
      const auto [index, is_sure] = *other.match;
      const auto& [buffer, own_format] = other.frames[index];
      if (own_format.standard->frame_samples != format.standard->frame_samples ||
          own_format.standard->colour != format.standard->colour || own_format.signal != format.signal) {
        continue;
      }
      copies.push_back({other.number, annotated(block_of(buffer.get(), own_format, 0), own_format), is_sure});
      ++other.used_frames;
      other.used_s += format.scan().frame_ns() / 1e9;
      frame.reset(gst_buffer_make_writable(frame.release()));
      other.mended +=
          other.sound.mend(frame.get(), {other.buffer(index - 1), buffer.get(), other.buffer(index + 1)}, is_sure);
    }
    if (copies.empty()) {
      return frame;
    }
    return buffer_in_place_of(frame.get(),
                              stacker_->stack(annotated(block_of(frame.get(), format, 0), format), copies));
  }

  GstFlowReturn end() {
    for (const Playback& other : std::exchange(others_, {})) {
      post({.values = {{"input", other.number},
                       {"frames", other.used_frames},
                       {"used", other.used_s},
                       {"mended", other.mended}}},
           output_segment());
      if (other.used_frames == 0) {
        warn(fmt::format("playback {} of the others never matched the first, so none of it is used", other.number + 1));
      }
    }
    return GST_FLOW_EOS;
  }

  void intercept(GstAggregatorPad* pad, EventRef& event) override {
    has_segment_ = has_segment_ && (pad != first_ || GST_EVENT_TYPE(event.get()) != GST_EVENT_SEGMENT);
  }

  void reset() override {
    others_.clear();
    frame_.reset();
    stacker_.reset();
    has_started_ = has_segment_ = false;
  }

  GstAggregatorPad* first_;
  std::list<Playback> others_;
  BufferRef frame_;  ///< The first's, for which the others are being searched.
  CapsRef caps_;
  std::unique_ptr<Stacker> stacker_;
  bool has_started_ = false;
  bool has_segment_ = false;
};

std::vector<Property> describe_cvbsstack(GstElementClass* element_class) {
  Aggregator::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed), GST_PAD_ALWAYS,
                   GST_TYPE_AGGREGATOR_PAD);
  add_pad_template(element_class, "other_%u", GST_PAD_SINK, signal_caps(Timing::framed), GST_PAD_REQUEST,
                   GST_TYPE_AGGREGATOR_PAD);
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed), GST_PAD_ALWAYS,
                   GST_TYPE_AGGREGATOR_PAD);
  GST_AGGREGATOR_CLASS(element_class)->create_new_pad = [](GstAggregator* aggregator, GstPadTemplate* pad_template,
                                                           const gchar* name, const GstCaps*) -> GstAggregatorPad* {
    for (int number = 0; number < most_playbacks; ++number) {
      const std::string own = fmt::format("other_{}", number);
      const bool is_wanted = name == nullptr || own == name || std::string_view(name) == "other_%u";
      if (is_wanted && !Ref<GstPad>(gst_element_get_static_pad(GST_ELEMENT(aggregator), own.c_str()))) {
        return Aggregator::new_sink_pad(pad_template, own.c_str());
      }
    }
    return nullptr;
  };
  return Properties<StackElement>()
      .text("offsets",
            "For each of the others, with commas between: about how many seconds later in it the same picture comes",
            &StackSettings::offsets, Use::at_start)
      .add(post_messages_property())
      .done();
}

ElementType cvbsstack_type() {
  return {.name = "cvbsstack",
          .type_name = "GstCvbsStack",
          .title = "Stacker",
          .classification = "Filter/Effect/Video",
          .description = "Combines several playbacks of one programme, for less noise and no dropouts",
          .parent = GST_TYPE_AGGREGATOR,
          .make = make<StackElement>,
          .describe = describe_cvbsstack};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsstack, cvbs::gst::register_as<cvbs::gst::cvbsstack_type>)

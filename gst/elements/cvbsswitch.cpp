/**
 * SECTION:element-cvbsswitch
 * @title: cvbsswitch
 *
 * cvbsswitch cuts between sources that are already in step, such as those of several framesync with one reference. It
 * sends one input's buffers untouched, in one segment, and drops the others'. A cut is made at the first buffer whose
 * middle is at or after "at", so no frame is lost or doubled. Sound from cvbsaudiosync has a buffer for each frame, so
 * a second cvbsswitch with the same "at" cuts it at the same frame.
 *
 * It ends with the input that is on air. At each cut, a "cvbsswitch" message gives:
 * |[
 * event  "cut"
 * input  the number of the pad that is now on air
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=9 ! cut.sink_0 cvbstestsrc pattern=black num-buffers=9 ! cut.sink_1 \
 *     cvbsswitch name=cut input=1 at=100000000 ! fakesink
 * ]|
 */
#include <fmt/core.h>

#include "elements/elements.hpp"
#include "support/aggregator.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/properties.hpp"
#include "support/sound_caps.hpp"
#include "support/timeline.hpp"

namespace cvbs::gst {
namespace {

struct SwitchSettings {
  int input = 0;
  std::uint64_t at_ns = 0;
};

class SwitchElement : public Aggregator {
 public:
  using Aggregator::Aggregator;
  Shared<SwitchSettings> settings;

 private:
  [[nodiscard]] Ref<GstAggregatorPad> pad_of(int input) const {
    return Ref<GstAggregatorPad>(
        GST_AGGREGATOR_PAD(gst_element_get_static_pad(element(), fmt::format("sink_{}", input).c_str())));
  }

  /// Drops the pad's buffers whose middles are before this time, and returns the time of the next.
  static std::optional<Span> next_from(GstAggregatorPad* pad, double time_ns) {
    for (; const std::optional<double> start_ns = peek_running_ns(pad, time_ns); gst_aggregator_pad_drop_buffer(pad)) {
      const BufferRef buffer(gst_aggregator_pad_peek_buffer(pad));
      const Span span{*start_ns, buffer ? running_end_ns(pad, buffer.get()).value_or(*start_ns) : *start_ns};
      if ((span.from + span.to) / 2 >= time_ns) {
        return span;
      }
    }
    return std::nullopt;
  }

  void drop_what_has_passed() {
    constexpr auto drop = [](GstElement* element, GstPad* pad, gpointer) -> gboolean {
      next_from(GST_AGGREGATOR_PAD(pad), of<SwitchElement>(element).sent_until_ns_);
      return TRUE;
    };
    gst_element_foreach_sink_pad(element(), drop, nullptr);
  }

  GstFlowReturn aggregate(bool /*timed_out*/) override {
    drop_what_has_passed();
    const SwitchSettings wanted = settings.get();
    const auto at_ns = static_cast<double>(wanted.at_ns);
    const bool cuts = wanted.input != on_air_ && pad_of(wanted.input) && has_reached(at_ns);
    const int input = cuts ? wanted.input : on_air_.load();
    const Ref<GstAggregatorPad> pad = pad_of(input);
    if (!pad) {
      return GST_AGGREGATOR_FLOW_NEED_DATA;
    }
    if (const std::optional<Span> span = next_from(pad.get(), std::max<double>(sent_until_ns_, cuts ? at_ns : 0))) {
      return pass_on(pad.get(), *span, input);
    }
    return gst_aggregator_pad_is_eos(pad.get()) ? GST_FLOW_EOS : GST_AGGREGATOR_FLOW_NEED_DATA;
  }

  /// Whether the input that is on air has nothing more to send before this time.
  [[nodiscard]] bool has_reached(double time_ns) const {
    const Ref<GstAggregatorPad> pad = pad_of(on_air_);
    if (!pad || sent_until_ns_ + same_instant_ns >= time_ns) {
      return true;
    }
    if (const std::optional<Span> span = next_from(pad.get(), sent_until_ns_)) {
      return (span->from + span->to) / 2 >= time_ns;
    }
    return is_spent(pad.get());
  }

  GstFlowReturn pass_on(GstAggregatorPad* pad, Span span, int input) {
    const Reading cut{output_ns(span.from), output_ns(span.to), {{"event", std::string("cut")}, {"input", input}}};
    if (on_air_.exchange(input) != input) {
      post(cut, output_segment());
    }
    if (CapsRef caps = caps_on(pad); caps && !same_caps(caps.get(), caps_.get())) {
      caps_ = std::move(caps);
      gst_aggregator_set_src_caps(base(), caps_.get());
    }
    BufferRef buffer(gst_aggregator_pad_pop_buffer(pad));
    if (!buffer) {
      return GST_FLOW_FLUSHING;
    }
    buffer.reset(gst_buffer_make_writable(buffer.release()));
    stamp(buffer.get(), cut.start_ns, cut.end_ns);
    sent_until_ns_ = span.to;
    return send(std::move(buffer));
  }

  [[nodiscard]] CapsRef preferred_caps(GstAggregatorPad* pad) const override {
    return CapsRef(gst_pad_peer_query_caps(base()->srcpad, CapsRef(gst_pad_get_pad_template_caps(GST_PAD(pad))).get()));
  }

  /// A live input that is off air is not waited for past its time. With nothing to send, there is no time to keep.
  [[nodiscard]] GstClockTime due() const override {
    const SwitchSettings wanted = settings.get();
    const Ref<GstAggregatorPad> pad =
        pad_of(sent_until_ns_ + same_instant_ns >= static_cast<double>(wanted.at_ns) ? wanted.input : on_air_.load());
    return pad && gst_aggregator_pad_has_buffer(pad.get()) ? clock_time(sent_until_ns_) : GST_CLOCK_TIME_NONE;
  }

  void reset() override {
    sent_until_ns_ = 0;
    on_air_ = 0;
    caps_.reset();
  }

  std::atomic<double> sent_until_ns_ = 0;
  std::atomic<int> on_air_ = 0;
  CapsRef caps_;
};

std::vector<Property> describe_cvbsswitch(GstElementClass* element_class) {
  Aggregator::describe_class(element_class);
  const CapsRef caps = join(signal_caps(Timing::framed), raw_sound_caps());
  add_pad_template(element_class, "sink_%u", GST_PAD_SINK, caps, GST_PAD_REQUEST, GST_TYPE_AGGREGATOR_PAD);
  add_pad_template(element_class, "src", GST_PAD_SRC, caps, GST_PAD_ALWAYS, GST_TYPE_AGGREGATOR_PAD);
  return Properties<SwitchElement>()
      .integer("input", "The number of the pad to cut to. It starts on 0", &SwitchSettings::input, 0, G_MAXINT,
               Use::while_playing)
      .count("at", "The running time, in ns, for which a cut waits. Set it before the input", &SwitchSettings::at_ns, 0,
             G_MAXINT64, Use::while_playing)
      .add(post_messages_property())
      .done();
}

ElementType cvbsswitch_type() {
  return {.name = "cvbsswitch",
          .type_name = "GstCvbsCleanSwitch",
          .title = "Clean switch",
          .classification = "Generic/Video/Audio",
          .description = "Cuts between synchronous sources, or their sound, on a frame boundary",
          .parent = GST_TYPE_AGGREGATOR,
          .make = make<SwitchElement>,
          .describe = describe_cvbsswitch};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsswitch, cvbs::gst::register_as<cvbs::gst::cvbsswitch_type>)

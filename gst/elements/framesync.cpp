/**
 * SECTION:element-framesync
 * @title: framesync
 *
 * framesync is a frame synchroniser. It sends one frame for each on its "reference" pad, with that frame's time and
 * colour frame, showing the latest input frame begun by then. With no reference, or while that is lost, it runs on at
 * the nominal rate. It sends black burst before the first input, and ends when both pads have.
 *
 * A "framesync" message gives:
 * |[
 * event   "drop", "duplicate", "input-found", "input-lost", "reference-found", "reference-lost", "wrong-standard" or
 *         "right-standard"; the last two also have alarm="wrong-standard", active, and the input's standard
 * frames  how many were dropped or duplicated
 * delay   the ns by which the picture leaves later than it came, as the property gives it
 * ]|
 * cvbsaudiosync, given the output, makes sound follow that delay.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=9 ! sync.sink cvbstestsrc pattern=black num-buffers=9 ! sync.reference \
 *     framesync name=sync ! fakesink
 * ]|
 */
#include <fmt/core.h>

#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/playout/frame_synchroniser.hpp"

#include "elements/elements.hpp"
#include "support/aggregator.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"
#include "support/metas.hpp"
#include "support/properties.hpp"
#include "support/timeline.hpp"

namespace cvbs::gst {
namespace {

class FrameSyncElement : public Aggregator, private Output {
 public:
  explicit FrameSyncElement(GstElement* element) : Aggregator(element), input_(add_sink_pad("sink")) {}

  Shared<SynchroniserSettings> settings;
  std::atomic<std::uint64_t> frames_in = 0, frames_out = 0, dropped = 0, duplicated = 0, delay_ns = 0;
  std::atomic<bool> has_input = false, has_reference = false;

 private:
  struct Slot {
    double start_ns;
    bool from_reference;
  };

  void write(Block /*block*/) override {}
  void doubt(const Remark& remark) override { warn(remark); }
  void report(const Reading& reading) override {
    post({output_ns(reading.start_ns), output_ns(reading.end_ns), reading.values}, output_segment());
  }

  /// The input's own format, unless the reference has another grid or downstream refuses it. Then the reference's, the
  /// one in use, or what downstream wants, in that order.
  [[nodiscard]] StreamFormat choose_format(const GstCaps* input, const GstCaps* reference) const {
    const Standard* house = reference != nullptr ? format_of(reference).standard : nullptr;
    const auto fits = [&](const StreamFormat& format) {
      return house == nullptr || house->frame_samples == format.standard->frame_samples;
    };
    if (input != nullptr && fits(format_of(input)) &&
        (!store_ || gst_pad_peer_query_accept_caps(base()->srcpad, const_cast<GstCaps*>(input)))) {
      return format_of(input);
    }
    if (store_ && fits(format_)) {
      return format_;
    }
    if (reference != nullptr) {
      return format_of(reference);
    }
    const CapsRef offered = choose_caps(base()->srcpad, framed_offers().get());
    if (!offered) {
      throw refusal_by_peer(base()->srcpad, framed_offers().get());
    }
    return format_of(offered.get());
  }

  void configure(GstAggregatorPad* reference) {
    CapsRef input_caps = caps_on(input_);
    CapsRef reference_caps = reference != nullptr ? caps_on(reference) : nullptr;
    if (store_ && input_caps == input_caps_ && reference_caps == reference_caps_) {
      return;
    }
    const StreamFormat format = choose_format(input_caps.get(), reference_caps.get());
    input_caps_ = std::move(input_caps);
    reference_caps_ = std::move(reference_caps);
    if (!store_ || format.standard != format_.standard || format.signal != format_.signal) {
      CVBS_DEBUG("the output is %s %s", format.standard->name(), name_of(format.signal));
      format_ = format;
      earlier_ = totals();
      store_ = std::make_unique<FrameSynchroniser>(format_, static_cast<Output&>(*this));
      gst_aggregator_set_src_caps(base(), caps_of(format_).get());
    }
    if (input_caps_ && !takes_input()) {
      // A generator can put this right.
      gst_pad_push_event(GST_PAD(input_), gst_event_new_reconfigure());
    }
  }

  [[nodiscard]] bool takes_input() const {
    const StreamFormat input = format_of(input_caps_.get());
    return input.standard == format_.standard && input.signal == format_.signal;
  }

  /// Any standard is taken, but the reference's comes first.
  [[nodiscard]] CapsRef preferred_caps(GstAggregatorPad* pad) const override {
    const Ref<GstPad> reference(gst_element_get_static_pad(element(), "reference"));
    CapsRef wanted(reference && pad == input_ ? gst_pad_get_current_caps(reference.get()) : nullptr);
    if (!wanted && reference && pad == input_) {
      wanted.reset(gst_pad_peer_query_caps(reference.get(), nullptr));
    }
    const CapsRef downstream(gst_pad_peer_query_caps(base()->srcpad, nullptr));
    const CapsRef house = with_fields_of(signal_caps(Timing::framed), wanted.get(), {"standard"});
    return join(with_fields_of(house, downstream.get(), {"standard", "signal"}), CapsRef(gst_caps_copy(house.get())));
  }

  static Block pop_frame(GstAggregatorPad* pad, double start_ns) {
    const BufferRef buffer(gst_aggregator_pad_pop_buffer(pad));
    const StreamFormat format = format_of(caps_on(pad).get());
    if (!buffer) {
      return blank_frame(format, start_ns, start_ns + format.scan().frame_ns());
    }
    Block frame = annotated(block_of(buffer.get(), format, 0), format);
    frame.end_ns += start_ns - frame.start_ns;
    frame.start_ns = start_ns;
    return frame;
  }

  /// The next output's time, or nothing while the reference must be waited for.
  std::optional<Slot> next_slot(GstAggregatorPad* reference, bool timed_out) {
    const double half_frame_ns = format_.scan().frame_ns() / 2;
    const double due_ns = due_ns_;
    while (reference != nullptr) {
      const std::optional<double> start_ns = peek_running_ns(reference, due_ns);
      if (!start_ns && !timed_out && !is_spent(reference)) {
        return std::nullopt;
      }
      if (!start_ns || (started_ && *start_ns > due_ns + half_frame_ns)) {
        break;
      }
      if (*start_ns >= 0 && (!started_ || *start_ns >= due_ns - half_frame_ns)) {
        return Slot{*start_ns, true};
      }
      gst_aggregator_pad_drop_buffer(reference);  // Its time was spent free-running.
    }
    return Slot{started_ ? due_ns : std::max(peek_running_ns(input_, due_ns).value_or(due_ns), 0.0), false};
  }

  /// Stores every input frame begun by then. Returns false while more may come.
  bool take_input(GstAggregatorPad* reference, double until_ns, bool timed_out) {
    for (;;) {
      const std::optional<double> next_ns = peek_running_ns(input_, input_end_ns_);
      if (!next_ns) {
        break;
      }
      const double start_ns = *next_ns;
      if (start_ns > until_ns + same_instant_ns) {
        return true;
      }
      configure(reference);
      const BufferRef buffer(gst_aggregator_pad_peek_buffer(input_));
      const Block frame = pop_frame(input_, start_ns);
      input_end_ns_ = frame.end_ns;
      if (!takes_input()) {
        store_->turn_away(*format_of(input_caps_.get()).standard);
        continue;
      }
      if (buffer) {
        timeline_.add_metas(buffer.get(), {frame.start_ns, frame.end_ns});
      }
      const FieldCaptions captions = buffer ? captions_of(buffer.get()) : FieldCaptions{};
      caption_type_ = captions != FieldCaptions{} ? caption_type_of(buffer.get()) : caption_type_;
      store_->store(frame, captions);
    }
    // No frame can begin before the last one has ended, but for a field that was cut short.
    return timed_out || is_spent(input_) || input_end_ns_ > until_ns + 0.1 * format_.scan().frame_ns();
  }

  GstFlowReturn aggregate(bool timed_out) override {
    const Ref<GstPad> reference_pad(gst_element_get_static_pad(element(), "reference"));
    GstAggregatorPad* reference = reference_pad ? GST_AGGREGATOR_PAD(reference_pad.get()) : nullptr;
    configure(reference);
    const std::optional<Slot> slot = next_slot(reference, timed_out);
    if (!slot || !take_input(reference, slot->start_ns, timed_out)) {
      return GST_AGGREGATOR_FLOW_NEED_DATA;
    }
    const bool reference_ended = reference == nullptr || gst_aggregator_pad_is_eos(reference);
    if (reference_ended && gst_aggregator_pad_is_eos(input_) && !store_->has_unshown() &&
        !store_->has_unsent_captions()) {
      timeline_.send_events(base()->srcpad, HUGE_VAL);
      return GST_FLOW_EOS;
    }

    const Block timing = slot->from_reference ? pop_frame(reference, slot->start_ns)
                                              : Block{.end_ns = slot->start_ns + format_.scan().frame_ns()};
    const GstSegment segment = output_segment();
    const GstClockTime stream_time =
        gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, clock_time(output_ns(slot->start_ns)));
    if (GST_CLOCK_TIME_IS_VALID(stream_time)) {
      gst_object_sync_values(GST_OBJECT(element()), stream_time);
    }
    Block frame = store_->show(slot->start_ns, timing.end_ns,
                               timing.metadata && timing.metadata->has_signal() ? timing.metadata.get() : nullptr,
                               settings.get());
    due_ns_ = frame.end_ns;
    started_ = true;
    publish(totals());
    frame.start_ns = output_ns(frame.start_ns);
    frame.end_ns = output_ns(frame.end_ns);
    BufferRef buffer = buffer_of(std::move(frame));
    // A frame's metas go with its first showing only, but captions go as the store sent them.
    if (const Block* shown = store_->shown()) {
      timeline_.send_events(base()->srcpad, shown->start_ns + same_instant_ns);
      timeline_.give_metas(buffer.get(), {shown->start_ns, shown->end_ns});
    }
    if (caption_type_ && captions_of(buffer.get()) != store_->sent_captions()) {
      replace_captions(buffer.get(), store_->sent_captions(), *caption_type_, format_.scan());
    }
    const Block* source = store_->counts().has_input ? store_->shown() : nullptr;
    attach_sync_meta(buffer.get(), {store_->counts().delay_ns,
                                    source != nullptr ? source->end_ns - source->start_ns : format_.scan().frame_ns()});
    const GstFlowReturn flow = send(std::move(buffer));
    if (!store_->has_unshown()) {
      timeline_.send_events(base()->srcpad, HUGE_VAL);
      timeline_.drop_metas();
    }
    return flow;
  }

  /// The input's own events wait for the frames that came before them.
  void intercept(GstAggregatorPad* pad, EventRef& event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type != GST_EVENT_CUSTOM_DOWNSTREAM && type != GST_EVENT_CUSTOM_DOWNSTREAM_STICKY &&
        type != GST_EVENT_CUSTOM_BOTH) {
      return;
    }
    if (pad == input_ && store_ && store_->has_unshown()) {
      timeline_.add_event(input_end_ns_, std::move(event));
    }
  }

  [[nodiscard]] FrameSynchroniser::Counts totals() const {
    if (!store_) {
      return earlier_;
    }
    const FrameSynchroniser::Counts& now = store_->counts();
    return {earlier_.in + now.in,
            earlier_.out + now.out,
            earlier_.dropped + now.dropped,
            earlier_.duplicated + now.duplicated,
            now.delay_ns,
            now.has_input,
            now.has_reference};
  }

  void publish(const FrameSynchroniser::Counts& counts) {
    frames_in = counts.in;
    frames_out = counts.out;
    dropped = counts.dropped;
    duplicated = counts.duplicated;
    delay_ns = clock_time(counts.delay_ns);
    has_input = counts.has_input;
    has_reference = counts.has_reference;
  }

  [[nodiscard]] GstClockTime due() const override { return clock_time(due_ns_); }

  void reset() override {
    earlier_ = totals();
    store_.reset();
    timeline_ = {};
    has_input = has_reference = false;
    started_ = false;
    caption_type_.reset();
    due_ns_ = input_end_ns_ = 0;
  }

  void change_state(GstStateChange change) override {
    if (change != GST_STATE_CHANGE_READY_TO_PAUSED) {
      return;
    }
    earlier_ = {};
    publish(earlier_);
  }

  GstAggregatorPad* input_;
  CapsRef input_caps_;  ///< Those for which the format was chosen.
  CapsRef reference_caps_;
  Timeline timeline_;  ///< In running time.
  StreamFormat format_;
  std::unique_ptr<FrameSynchroniser> store_;
  FrameSynchroniser::Counts earlier_;  ///< From before the last flush or change of format.
  std::atomic<double> due_ns_ = 0;
  double input_end_ns_ = 0;
  bool started_ = false;
  std::optional<CaptionType> caption_type_;  ///< Of the last metas that came.
};

std::vector<Property> describe_framesync(GstElementClass* element_class) {
  Aggregator::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed), GST_PAD_ALWAYS,
                   GST_TYPE_AGGREGATOR_PAD);
  add_pad_template(element_class, "reference", GST_PAD_SINK, signal_caps(Timing::framed), GST_PAD_REQUEST,
                   GST_TYPE_AGGREGATOR_PAD);
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed), GST_PAD_ALWAYS,
                   GST_TYPE_AGGREGATOR_PAD);
  GST_AGGREGATOR_CLASS(element_class)->create_new_pad = [](GstAggregator* aggregator, GstPadTemplate* pad_template,
                                                           const gchar*, const GstCaps*) -> GstAggregatorPad* {
    if (Ref<GstPad>(gst_element_get_static_pad(GST_ELEMENT(aggregator), "reference"))) {
      return nullptr;
    }
    return Aggregator::new_sink_pad(pad_template, "reference");
  };
  using S = SynchroniserSettings;
  return Properties<FrameSyncElement>()
      .choice("on-loss", "What is shown once the input has been missing for two frames", &S::on_loss, "GstCvbsOnLoss",
              Use::while_playing)
      .choice("vertical-interval", "What becomes of the input's data and test lines", &S::vertical_interval,
              "GstCvbsVerticalInterval", Use::while_playing)
      .integer("h-offset", "Samples by which the picture is moved right of the reference's sync", &S::h_offset_samples,
               -400, 400, Use::controllable)
      .integer("v-offset", "Lines of a field by which the picture is moved down", &S::v_offset_lines, -100, 100,
               Use::controllable)
      .number("phase", "Degrees by which the output's subcarrier leads the reference's", &S::phase_degrees, -180, 180,
              Use::controllable)
      .counter("in", "Frames taken in", &FrameSyncElement::frames_in)
      .counter("out", "Frames sent out", &FrameSyncElement::frames_out)
      .counter("drop", "Input frames never shown", &FrameSyncElement::dropped)
      .counter("duplicate", "Times that a frame was shown again because the next had not begun",
               &FrameSyncElement::duplicated)
      .counter("delay", "The ns by which the picture leaves later than it came", &FrameSyncElement::delay_ns)
      .state("input-present", "The input has a signal of the right standard", &FrameSyncElement::has_input)
      .state("reference-present", "The reference has a signal", &FrameSyncElement::has_reference)
      .add(post_messages_property())
      .done();
}

ElementType framesync_type() {
  return {.name = "framesync",
          .type_name = "GstFrameSync",
          .title = "Frame synchroniser",
          .classification = "Filter/Converter/Video",
          .description = "Puts frames of analogue video on the timing and colour frame of a reference",
          .parent = GST_TYPE_AGGREGATOR,
          .make = make<FrameSyncElement>,
          .describe = describe_framesync};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(framesync, cvbs::gst::register_as<cvbs::gst::framesync_type>)

/**
 * SECTION:element-cvbshifidec
 * @title: cvbshifidec
 *
 * cvbshifidec decodes the RF of a VHS deck's audio heads to stereo sound. It finds the samples' format and rate, and
 * the standard, from the two carriers. It bridges the clicks of the head switch, undoes the compander, and is silent
 * wherever there is no carrier. Reference level is 20 dB below full scale. Put cvbsunpack before it for a container.
 *
 * Each click is marked on its buffer as a GstReferenceTimestampMeta of "timestamp/x-cvbs-head-switch". By those,
 * cvbsaudiosync and cvbsaudioembed keep the sound to a picture that another card captured. It does not seek.
 *
 * Once it has found the carriers, a "cvbshifidec" message gives "format", "rate", "lines" and "channel".
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=10 ! video/x-cvbs,signal=y-c ! cvbschannel rate=10e6 ! \
 *     cvbspack modulation=tape hi-fi=true gain=0.5 offset=0 ! cvbshifidec ! fakesink
 * ]|
 */
#include "cvbs/detect/hi_fi_reader.hpp"
#include "cvbs/sound/sound_tracks.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/capture_input.hpp"
#include "support/embedded_sound.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {
namespace {

CapsRef hi_fi_caps() {
  return CapsRef(gst_caps_from_string(
      "audio/x-raw, format=(string)F32LE, layout=(string)interleaved, rate=(int)48000, channels=(int)2, "
      "channel-mask=(bitmask)3"));
}

class HiFiDecoder : public Element {
 public:
  explicit HiFiDecoder(GstElement* element)
      : Element(element),
        source_pad_(add_pad(element, "src")),
        messages_({}, [this](const Reading& reading) { post(reading, from_the_start()); }) {
    GstPad* sink_pad = add_pad(element, "sink");
    gst_pad_use_fixed_caps(source_pad_);
    gst_pad_set_chain_function(sink_pad, [](GstPad*, GstObject* parent, GstBuffer* buffer) {
      auto& self = of<HiFiDecoder>(parent);
      const BufferRef owned(buffer);
      return self.guard([&] { self.take(buffer); }) ? self.flow_ : GST_FLOW_ERROR;
    });
    gst_pad_set_event_function(sink_pad, [](GstPad*, GstObject* parent, GstEvent* event) -> gboolean {
      auto& self = of<HiFiDecoder>(parent);
      return self.guard([&] { self.take_event(EventRef(event)); });
    });
    gst_pad_set_event_function(source_pad_, [](GstPad* pad, GstObject* parent, GstEvent* event) -> gboolean {
      EventRef owned(event);
      return GST_EVENT_TYPE(event) != GST_EVENT_SEEK && gst_pad_event_default(pad, parent, owned.release());
    });
    // Upstream's lengths and places are those of its bytes.
    gst_pad_set_query_function(source_pad_, [](GstPad* pad, GstObject* parent, GstQuery* query) -> gboolean {
      const GstQueryType type = GST_QUERY_TYPE(query);
      return type != GST_QUERY_DURATION && type != GST_QUERY_POSITION && type != GST_QUERY_SEEKING &&
             gst_pad_query_default(pad, parent, query);
    });
  }
  Shared<Hints> settings;

  void change_state(GstStateChange change) override {
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
      stop();
      input_ = {};
      tagged_rate_hz_.reset();
    }
  }

 private:
  static GstSegment from_the_start() {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    return segment;
  }

  void start() {
    const Hints hints = input_.complete(settings.get(), tagged_rate_hz_);
    const GstSegment segment = from_the_start();
    gst_pad_push_event(source_pad_, gst_event_new_caps(hi_fi_caps().get()));
    gst_pad_push_event(source_pad_, gst_event_new_segment(&segment));
    const SoundFormat format{SoundKind::hi_fi};
    tracks_.emplace(
        std::vector{format}, 0, [this](const SoundPiece& piece) { send(piece.block); }, messages_);
    track_.emplace(*tracks_, format);
    reader_ = std::make_unique<HiFiReader>(hints, *track_);
  }

  void stop() {
    reader_.reset();
    flow_ = GST_FLOW_OK;
  }

  void take(GstBuffer* buffer) {
    if (!reader_) {
      start();
    }
    reader_->push(Mapped(buffer, GST_MAP_READ).bytes());
  }

  void send(const Block& sound) {
    BufferRef buffer = buffer_of(sound);
    for (const double time_ns : reader_->take_clicks_ns()) {
      mark_head_switch(buffer.get(), time_ns);
    }
    flow_ = flow_ == GST_FLOW_OK ? gst_pad_push(source_pad_, buffer.release()) : flow_;
  }

  void take_event(EventRef event) {
    GstCaps* caps = nullptr;
    GstTagList* tags = nullptr;
    switch (GST_EVENT_TYPE(event.get())) {
      case GST_EVENT_CAPS:
        gst_event_parse_caps(event.get(), &caps);
        input_ = CaptureInput::of(caps);
        return;
      case GST_EVENT_TAG:
        gst_event_parse_tag(event.get(), &tags);
        tagged_rate_hz_ = tagged_rate_hz_ ? tagged_rate_hz_ : tagged_rate_hz(tags);
        return;
      case GST_EVENT_SEGMENT:
      case GST_EVENT_GAP: return;
      case GST_EVENT_FLUSH_STOP: stop(); break;
      case GST_EVENT_STREAM_START:
      case GST_EVENT_EOS:
        if (!reader_ && GST_EVENT_TYPE(event.get()) == GST_EVENT_EOS) {
          start();
        }
        if (reader_) {
          reader_->finish();
        }
        stop();
        break;
      default: break;
    }
    gst_pad_push_event(source_pad_, event.release());
  }

  GstPad* source_pad_;
  CallbackOutput messages_;
  CaptureInput input_;
  std::optional<double> tagged_rate_hz_;
  std::optional<SoundTracks> tracks_;
  std::optional<TrackOutput> track_;
  std::unique_ptr<HiFiReader> reader_;
  GstFlowReturn flow_ = GST_FLOW_OK;
};

std::vector<Property> describe_cvbshifidec(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, capture_input_caps());
  add_pad_template(element_class, "src", GST_PAD_SRC, hi_fi_caps());
  return Properties<HiFiDecoder>()
      .choice("format", "The samples' format", &Hints::format, "GstCvbsSampleFormat", Use::at_start)
      .number("rate", "Samples a second, from 4 to 200 million; 0 finds it", &Hints::rate_hz, 0, highest_rate_hz,
              Use::at_start)
      .choice("standard", "The television standard, which places the carriers", &Hints::standard, "GstCvbsStandard",
              Use::at_start)
      .integer("channels", "Channels interleaved in the capture; 0 is one, unless a header says", &Hints::channels, 0,
               most_capture_channels, Use::at_start)
      .integer("channel", "The one to use, from 0; -1 takes the first that has the carriers", &Hints::channel, -1,
               most_capture_channels - 1, Use::at_start)
      .add(post_messages_property())
      .done();
}

ElementType cvbshifidec_type() {
  return {.name = "cvbshifidec",
          .type_name = "GstCvbsHiFiDec",
          .title = "VHS Hi-Fi decoder",
          .classification = "Codec/Decoder/Audio",
          .description = "Decodes the RF of a VHS deck's audio heads to stereo sound",
          .make = make<HiFiDecoder>,
          .describe = describe_cvbshifidec};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbshifidec, cvbs::gst::register_as<cvbs::gst::cvbshifidec_type>)

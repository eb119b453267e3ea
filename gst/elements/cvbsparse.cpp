/**
 * SECTION:element-cvbsparse
 * @title: cvbsparse
 *
 * cvbsparse turns a capture, as bytes or as audio/x-raw, into video/x-cvbs. It finds from the content whatever is left
 * on auto. Integers are scaled to ±1, floats pass unchanged, and sync leaves going down. It seeks by time.
 *
 * Before the first buffer, and again when the standard changes, a "cvbsparse" message gives:
 * |[
 * format, standard, polarity, signal  as the properties name them
 * channels, channel, offset           likewise
 * rate                                samples a second
 * rate-estimated                      true where that was worked out from the signal, and is no rate of real hardware
 * ]|
 * Where input was lost and has been filled, one gives only event="gap", with its time and duration. With levels=true,
 * one with event="levels" gives these for integer samples, ten times a second:
 * |[
 * clipping  the part of the samples that are at the ADC's ends
 * headroom  the part of its range that is left at the nearer end
 * bits      what the ADC is taken to have
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m filesrc location=capture.s16 ! cvbsparse ! fakesink
 * ]|
 */
#include <fmt/core.h>

#include "cvbs/capture/adc_meter.hpp"
#include "cvbs/capture/capture_reader.hpp"
#include "cvbs/capture/non_video.hpp"
#include "cvbs/capture/timestamp_follower.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/capture_input.hpp"
#include "support/capture_segments.hpp"
#include "support/filter.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {
namespace {

struct ParseSettings : Layout, AlignmentSettings {
  bool is_live = false;
  bool levels = false;
};

/// The frames that straddle each end of a seek must be whole; sinks clip what lies outside.
double seek_margin_ns(const Layout& layout) { return 1.2 * standard_for(layout.standard).scan.frame_ns(); }

GstPad* add_pad(GstElement* element, const char* name) {
  GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(element, name), name);
  gst_element_add_pad(element, pad);
  return pad;
}

/// Its timeline counts bytes, since time is unknown until the format has been found.
class ParseElement : public Filter {
 public:
  explicit ParseElement(GstElement* element) : Filter(element, add_pad(element, "sink"), add_pad(element, "src"), 0.5) {
    constexpr auto take_buffer = [](GstPad*, GstObject* parent, GstBuffer* buffer) {
      return of<ParseElement>(parent).chain(BufferRef(buffer));
    };
    constexpr auto take_event = [](GstPad* pad, GstObject* parent, GstEvent* event) -> gboolean {
      auto& self = of<ParseElement>(parent);
      return GST_PAD_IS_SINK(pad) ? self.handle_event(EventRef(event)) : self.send_upstream(EventRef(event));
    };
    constexpr auto take_query = [](GstPad* pad, GstObject* parent, GstQuery* query) -> gboolean {
      return of<ParseElement>(parent).answer(GST_PAD_DIRECTION(pad), query);
    };
    gst_pad_set_chain_function(sink_pad(), take_buffer);
    for (GstPad* pad : {sink_pad(), source_pad()}) {
      gst_pad_set_event_function(pad, take_event);
      gst_pad_set_query_function(pad, take_query);
    }
  }

  Shared<ParseSettings> settings;

  void change_state(GstStateChange change) override {
    Filter::change_state(change);
    if (change != GST_STATE_CHANGE_PAUSED_TO_READY) {
      return;
    }
    known_.change([](Known& known) { known = {}; });
    tagged_rate_hz_.reset();
    segments_.reset();
    follows_another_ = false;
    position_ = 0;
  }

  void write(Block block) override {
    const auto byte_at = [&](double ns) {
      return static_cast<double>(layout_.byte_of(round_int(ns / 1e9 * layout_.rate_hz)));
    };
    const Span bytes{byte_at(block.start_ns), byte_at(block.end_ns)};
    block.start_ns += offset_ns_;
    block.end_ns += offset_ns_;
    position_ = clock_time(block.end_ns);
    if (adc_meter_) {
      adc_meter_->push(block);
    }
    push(numbered_buffer(std::move(block), output_channels_), bytes);
  }

 private:
  /// What queries and seeks need, from other threads.
  struct Known {
    CaptureInput input;
    std::optional<Identity> identity;
  };

  [[nodiscard]] bool declared_live() const override { return settings.get().is_live; }

  /// True where upstream's timestamps are real time, to be kept.
  [[nodiscard]] bool follows_upstream() const {
    return live() || (input_segment().format == GST_FORMAT_TIME && !input_.is_audio());
  }

  void start(const GstCaps* caps) override {
    input_ = CaptureInput::of(caps);
    known_.change([&](Known& known) { known.input = input_; });
  }

  void notice(GstEvent* event) override {
    if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) {
      follows_another_ = known_.get().identity.has_value();
      known_.change([](Known& known) { known.identity.reset(); });
      tagged_rate_hz_.reset();
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
      segments_.flush();
      follows_another_ = false;
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) {
      GstTagList* tags = nullptr;
      gst_event_parse_tag(event, &tags);
      if (const auto rate_hz = tagged_rate_hz(tags)) {
        tagged_rate_hz_ = rate_hz;
      }
    }
  }

  EventRef translate(EventRef event) override {
    const guint32 seqnum = gst_event_get_seqnum(event.get());
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEGMENT) {
      const bool shares_time = input_segment().format == GST_FORMAT_TIME && (!input_.is_audio() || live());
      const GstSegment segment = segments_.begin(seqnum, shares_time ? &input_segment() : nullptr, position_);
      position_ = segment.start;
      event.reset(gst_event_new_segment(&segment));
    } else {
      const GstSegment segment = segments_.current();
      const auto end = static_cast<gint64>(gst_segment_to_stream_time(
          &segment, GST_FORMAT_TIME, std::clamp(position_.load(), segment.start, segment.stop)));
      if (segments_.is_sought()) {
        post_for_seek(gst_message_new_segment_done(GST_OBJECT(element()), GST_FORMAT_TIME, end), seqnum);
      }
      event.reset(gst_event_new_segment_done(GST_FORMAT_TIME, end));
    }
    gst_event_set_seqnum(event.get(), seqnum);
    return event;
  }

  void post_for_seek(GstMessage* message, guint32 seqnum) {
    gst_message_set_seqnum(message, seqnum);
    gst_element_post_message(element(), message);
  }

  void open(GstBuffer* first) {
    const Layout layout = input_.complete(settings.get(), tagged_rate_hz_);
    CaptureReader::Start from{.known = known_.get().identity, .live = live()};
    if (input_.is_audio() && !live() && GST_BUFFER_PTS_IS_VALID(first)) {
      from.byte = layout.packing().bytes_for(input_.sample_at(GST_BUFFER_PTS(first)));
    } else if (input_segment().format == GST_FORMAT_BYTES && (!follows_another_ || segments_.is_sought())) {
      from.byte = static_cast<std::int64_t>(input_segment().start);
    }
    offset_ns_ = 0;
    follower_ = {};
    if (follows_upstream() && GST_BUFFER_PTS_IS_VALID(first)) {
      offset_ns_ = static_cast<double>(GST_BUFFER_PTS(first));
    } else if (const GstClockTime now = gst_element_get_current_running_time(element());
               live() && GST_CLOCK_TIME_IS_VALID(now)) {
      offset_ns_ = static_cast<double>(now);
    }
    received_ = from.byte;
    layout_ = layout;
    reader_ = std::make_unique<CaptureReader>(
        layout, from, [this](const Identity& identity, double time_ns) { announce(identity, time_ns); }, *this);
  }

  void announce(const Identity& identity, double time_ns) {
    layout_ = identity.layout;
    known_.change([&](Known& known) { known.identity = identity; });
    set_caps(caps_of(layout_.stream_format()));
    output_channels_ = layout_.stream_format().channels();
    if (!adc_meter_ && layout_.timing == Timing::free) {
      adc_meter_.emplace(layout_, settings.get().levels, *this);
    }
    if (!identity.doubt.empty()) {
      warn(identity.doubt);
    }
    Reading reading{offset_ns_ + time_ns, offset_ns_ + time_ns, {}};
    reading.add("format", name_of(layout_.format));
    reading.add("rate", layout_.rate_hz);
    reading.add("rate-estimated", layout_.rate_is_estimate);
    reading.add("standard", name_of(layout_.standard));
    reading.add("polarity", name_of(layout_.polarity));
    reading.add("signal", name_of(layout_.signal));
    reading.add("channels", layout_.capture_channels());
    reading.add("channel", layout_.channel);
    reading.add("offset", static_cast<int>(std::min<std::int64_t>(layout_.byte_of(0), G_MAXINT)));
    CVBS_DEBUG("reading %s %s at %.9g samples a second, with %s polarity", name_of(layout_.format),
               name_of(layout_.standard), layout_.rate_hz, name_of(layout_.polarity));
    report(reading);
  }

  void set_caps(const CapsRef& caps) {
    if (same_caps(caps.get(), CapsRef(gst_pad_get_current_caps(source_pad())).get())) {
      return;
    }
    if (!choose_caps(source_pad(), caps.get())) {
      throw refusal_by_peer(source_pad(), caps.get());
    }
    gst_pad_push_event(source_pad(), gst_event_new_caps(caps.get()));
    outlet().send_due();
  }

  [[nodiscard]] double input_place() const override { return static_cast<double>(received_); }

  void queue_metas(GstBuffer* buffer, double /*start_ns*/) override {
    if (!reader_) {
      open(buffer);
    }
    outlet().timeline.add_metas(buffer, input_place(),
                                input_place() + static_cast<double>(gst_buffer_get_size(buffer)));
  }

  /// Bytes a second on upstream's clock; 0 while that is unknown.
  [[nodiscard]] double upstream_byte_rate() const {
    if (layout_.format == SampleFormat::automatic) {
      return 0;
    }
    const Packing packing = layout_.packing();
    return (input_.is_audio() && !live() ? input_.audio_rate_hz : layout_.rate_hz) * packing.bytes / packing.samples;
  }
  [[nodiscard]] double upstream_time_ns() const {
    return offset_ns_ + 1e9 * static_cast<double>(received_) / upstream_byte_rate();
  }

  /// Not every element upstream ends where it was asked to; typefind reads on to the end of the file.
  [[nodiscard]] bool is_past_the_stop() const {
    const GstClockTime stop = output_segment().stop;
    return GST_CLOCK_TIME_IS_VALID(stop) && segments_.is_sought() && layout_.rate_hz > 0 && upstream_byte_rate() > 0 &&
           1e9 * static_cast<double>(layout_.samples_before(received_)) / layout_.rate_hz >
               static_cast<double>(stop) + 2 * seek_margin_ns(layout_);
  }

  double consume(GstBuffer* buffer, double expected_ns) override {
    if (is_past_the_stop()) {
      outlet().fail(GST_FLOW_EOS);
      return expected_ns;
    }
    const Mapped mapped(buffer, GST_MAP_READ);
    if (live() && GST_BUFFER_PTS_IS_VALID(buffer) && upstream_byte_rate() > 0) {
      const auto [correction_ns, is_jump] =
          follower_.follow(static_cast<double>(GST_BUFFER_PTS(buffer)) - upstream_time_ns(),
                           1e9 * static_cast<double>(mapped.bytes().size()) / upstream_byte_rate(), settings.get());
      offset_ns_ += correction_ns;
      if (is_jump) {
        warn(fmt::format("the source's timestamps jumped by {:.1f} ms, and the output's now follow them",
                         correction_ns / 1e6));
      }
    }
    received_ += std::ssize(mapped.bytes());
    reader_->push(mapped.bytes());
    return upstream_byte_rate() > 0 ? upstream_time_ns() : expected_ns;
  }

  double fill(double from_ns, double to_ns) override {
    if (!reader_ || upstream_byte_rate() == 0) {
      return to_ns;
    }
    const double rate_hz = layout_.rate_hz > 0 ? layout_.rate_hz : layout_.header_rate_hz;
    const Packing packing = layout_.packing();
    // A container's clock may run a thousand times slow.
    const double unit_ns = 1e9 * packing.samples / rate_hz;
    const double units = (to_ns - from_ns) / 1e9 * upstream_byte_rate() / packing.bytes;
    const std::int64_t size = units_in_gap(units * unit_ns, unit_ns) * packing.bytes;
    if (size == 0) {
      return from_ns;
    }
    const auto time_ns = [&](std::int64_t byte) {
      return offset_ns_ + 1e9 * static_cast<double>(layout_.samples_before(byte)) / rate_hz;
    };
    Reading reading{time_ns(received_), time_ns(received_ + size), {}};
    reading.add("event", "gap");
    report(reading);
    const std::vector<std::uint8_t> zeros(std::min<std::int64_t>(size, 1 << 16));
    for (std::int64_t left = size; left > 0 && flowing(); left -= std::ssize(zeros)) {
      reader_->push(Bytes(zeros).first(std::min(left, std::ssize(zeros))));
    }
    received_ += size;
    return upstream_time_ns();
  }

  void drain(bool at_end_of_stream) override {
    if (reader_) {
      reader_->finish();
    } else if (at_end_of_stream && !known_.get().identity && !is_fed_live(sink_pad())) {
      throw InputError(describe_non_video({}));
    }
    if (adc_meter_) {
      adc_meter_->finish();
    }
  }

  void stop() override {
    reader_.reset();
    adc_meter_.reset();
  }

  bool send_upstream(EventRef event) noexcept {
    bool sent = true;
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) {
      return guard([&] { sent = seek(event.get()); }) && sent;
    }
    // Upstream's idea of time may not be ours, so it is not told of lateness.
    return GST_EVENT_TYPE(event.get()) == GST_EVENT_QOS || gst_pad_push_event(sink_pad(), event.release());
  }

  /// What is being shown, which is behind what has been read.
  [[nodiscard]] GstClockTime shown_position() const {
    gint64 position = -1;
    return gst_pad_peer_query_position(source_pad(), GST_FORMAT_TIME, &position) && position >= 0 ? position
                                                                                                  : position_.load();
  }

  bool seek(GstEvent* event) {
    CVBS_DEBUG("%" GST_PTR_FORMAT, event);
    const Known known = known_.get();
    GstSeekFlags flags{};
    gst_event_parse_seek(event, nullptr, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
    const auto request = segments_.resolve(
        event, (flags & GST_SEEK_FLAG_FLUSH) != 0 ? shown_position() : position_.load(), duration(known));
    if (!request || !known.identity ||
        ((flags & GST_SEEK_FLAG_SEGMENT) != 0 && !known.input.query_seekable(sink_pad()))) {
      return false;
    }
    if ((flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE) != 0) {
      GstEvent* change = gst_event_new_instant_rate_change(
          request->rate / segments_.current().rate, static_cast<GstSegmentFlags>(flags & GST_SEGMENT_INSTANT_FLAGS));
      gst_event_set_seqnum(change, request->seqnum);
      return gst_pad_push_event(source_pad(), change) != FALSE;
    }
    if (!segments_.expect(*request)) {
      return true;
    }

    const Layout& layout = known.identity->layout;
    const double margin_ns = seek_margin_ns(layout);
    const auto sample_at = [&](double ns) { return floor_int(std::max(ns, 0.0) / 1e9 * layout.rate_hz / 4) * 4; };
    const std::int64_t end =
        GST_CLOCK_TIME_IS_VALID(request->stop) ? sample_at(static_cast<double>(request->stop) + margin_ns) : -1;
    EventRef upstream =
        known.input.seek_event(layout, sample_at(static_cast<double>(request->start) - margin_ns), end, flags);
    gst_event_set_seqnum(upstream.get(), request->seqnum);
    // A bin passes on only the last SEGMENT_DONE of those that began a segment: ours, and not upstream's in bytes.
    if ((flags & GST_SEEK_FLAG_SEGMENT) != 0) {
      post_for_seek(
          gst_message_new_segment_start(GST_OBJECT(element()), GST_FORMAT_TIME, static_cast<gint64>(request->start)),
          request->seqnum);
    }
    if (gst_pad_push_event(sink_pad(), upstream.release())) {
      return true;
    }
    segments_.withdraw(*request);
    return false;
  }

  [[nodiscard]] gint64 duration(const Known& known) const {
    if (!known.identity) {
      return -1;
    }
    const std::optional<std::int64_t> samples = known.input.query_samples(sink_pad(), known.identity->layout);
    return samples ? round_int(1e9 * static_cast<double>(*samples) / known.identity->layout.rate_hz) : -1;
  }

  bool answer_downstream(GstQuery* query) override {
    GstFormat format = GST_FORMAT_UNDEFINED;
    switch (GST_QUERY_TYPE(query)) {
      case GST_QUERY_DURATION: {
        gst_query_parse_duration(query, &format, nullptr);
        const gint64 length = format == GST_FORMAT_TIME ? duration(known_.get()) : -1;
        gst_query_set_duration(query, format, length);
        return length >= 0;
      }
      case GST_QUERY_POSITION:
        gst_query_parse_position(query, &format, nullptr);
        if (format == GST_FORMAT_TIME) {
          gst_query_set_position(query, format, static_cast<gint64>(position_.load()));
        }
        return format == GST_FORMAT_TIME;
      case GST_QUERY_SEEKING: {
        gst_query_parse_seeking(query, &format, nullptr, nullptr, nullptr);
        const Known known = known_.get();
        const bool seekable = format == GST_FORMAT_TIME && known.identity && known.input.query_seekable(sink_pad());
        gst_query_set_seeking(query, format, seekable, 0, seekable ? duration(known) : -1);
        return true;
      }
      case GST_QUERY_CONVERT:
      case GST_QUERY_SEGMENT: return false;
      default: return Filter::answer_downstream(query);
    }
  }

  Shared<Known> known_;
  CaptureSegments segments_;
  std::atomic<GstClockTime> position_ = 0;

  // Under the stream lock.
  CaptureInput input_;
  std::optional<double> tagged_rate_hz_;
  std::unique_ptr<CaptureReader> reader_;
  std::optional<AdcMeter> adc_meter_;
  Layout layout_;
  std::int64_t received_ = 0;
  double offset_ns_ = 0;
  int output_channels_ = 1;
  bool follows_another_ = false;  ///< This stream does, so its segment may count the bytes of those before it too.
  TimestampFollower follower_;
};

std::vector<Property> describe_cvbsparse(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, capture_input_caps());
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::free, Timing::locked));
  using S = ParseSettings;
  return Properties<ParseElement>()
      .choice("format", "The samples' format", &S::format, "GstCvbsSampleFormat", Use::at_start)
      .number("rate", "Samples a second, from 10 to 200 million; 0 finds it", &S::rate_hz, 0, G_MAXDOUBLE,
              Use::at_start)
      .choice("standard", "The television standard", &S::standard, "GstCvbsStandard", Use::at_start)
      .choice("polarity", "Which way sync goes in the capture", &S::polarity, "GstCvbsPolarity", Use::at_start)
      .choice("signal", "The wires that were captured", &S::signal, "GstCvbsSignal", Use::at_start)
      .integer("channels", "Channels interleaved in the capture; 0 is as many as the signal has", &S::channels, 0,
               most_capture_channels, Use::at_start)
      .integer("channel", "The first of those to use, from 0; unless this is set, the first that has video",
               &S::channel, 0, most_capture_channels - 1, Use::at_start)
      .when_set([](S& settings) { settings.channel_is_fixed = true; })
      .long_integer("offset", "Bytes of header before bare samples; -1 finds where their words start", &S::offset, -1,
                    G_MAXINT, Use::at_start)
      .choice("timing", "locked vouches that the capture is already on the standard's grid and levels", &S::timing,
              "GstCvbsTiming", Use::at_start)
      .flag("is-live", "Treat the input as live even if its source does not say so, as with a pipe from an ADC",
            &S::is_live, Use::at_start)
      .flag("levels", "Post how the samples fit the ADC's range, ten times a second", &S::levels, Use::at_start)
      .count("alignment-threshold", "For live input, the ns by which timestamps may stray before that counts as a jump",
             &S::alignment_threshold_ns, 1, G_MAXINT64, Use::while_playing)
      .count("discont-wait", "The ns for which they must stray that far before the jump is taken up",
             &S::discont_wait_ns, 0, G_MAXINT64, Use::while_playing)
      .add(post_messages_property())
      .done();
}

ElementType cvbsparse_type() {
  return {.name = "cvbsparse",
          .type_name = "GstCvbsParse",
          .title = "Capture parser",
          .classification = "Codec/Parser/Video",
          .description = "Reads raw ADC samples of analogue video, finding their format, rate, standard and polarity",
          .make = make<ParseElement>,
          .describe = describe_cvbsparse};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsparse, cvbs::gst::register_as<cvbs::gst::cvbsparse_type>)

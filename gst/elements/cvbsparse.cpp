// cvbsparse turns a capture, as bytes or as audio/x-raw, into video/x-cvbs. It finds from the content whatever is left
// on auto. Integers are scaled to ±1, floats pass unchanged, and sync leaves going down. It seeks by time.
//
// Before the first buffer, and again when the standard changes, a "cvbsparse" message gives:
//   format, standard, polarity, signal  as the properties name them
//   rate                                samples a second
//   rate-estimated                      true where that was worked out from the signal, and is no rate of real hardware
// Where input was lost and has been filled, one gives only event="gap", with its time and duration.
//
//   gst-launch-1.0 -m filesrc location=capture.s16 ! cvbsparse ! fakesink
#include "cvbs/capture/capture_reader.hpp"
#include "cvbs/capture/non_video.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/capture_input.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

struct ParseSettings : Layout {
  bool is_live = false;
};

class ParseElement : public Filter {
 public:
  using Filter::Filter;
  Shared<ParseSettings> settings;

  void change_state(GstStateChange change) override {
    Filter::change_state(change);
    if (change != GST_STATE_CHANGE_PAUSED_TO_READY) {
      return;
    }
    known_.change([](Known& known) { known = {}; });
    tagged_rate_hz_.reset();
  }

  void write(Block block) override {
    block.start_ns += offset_ns_;
    block.end_ns += offset_ns_;
    position_ = clock_time(block.end_ns);
    Filter::write(std::move(block));
  }

 private:
  /// What queries and seeks need, from other threads.
  struct Known {
    CaptureInput input;
    std::optional<Identity> identity;
    std::optional<GstSegment> sought;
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
      known_.change([](Known& known) { known.identity.reset(); });
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) {
      GstTagList* tags = nullptr;
      gst_event_parse_tag(event, &tags);
      if (const auto rate_hz = tagged_rate_hz(tags)) {
        tagged_rate_hz_ = rate_hz;
      }
    }
  }

  GstSegment translate(const GstSegment& segment) override {
    GstSegment result = segment;
    if (segment.format != GST_FORMAT_TIME || (input_.is_audio() && !live())) {
      gst_segment_init(&result, GST_FORMAT_TIME);
    }
    known_.change([&](Known& known) { result = std::exchange(known.sought, std::nullopt).value_or(result); });
    return result;
  }

  void open(GstBuffer* first) {
    const Layout layout = input_.complete(settings.get(), tagged_rate_hz_);
    CaptureReader::Start from{.known = known_.get().identity, .live = live()};
    if (input_.is_audio() && !live() && GST_BUFFER_PTS_IS_VALID(first)) {
      from.byte = layout.packing().bytes_for(input_.sample_at(GST_BUFFER_PTS(first)));
    } else if (input_segment().format == GST_FORMAT_BYTES) {
      from.byte = static_cast<std::int64_t>(input_segment().start);
    }
    offset_ns_ = 0;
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
    report(reading);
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

  double consume(GstBuffer* buffer, double expected_ns) override {
    if (!reader_) {
      open(buffer);
    }
    const Mapped mapped(buffer, GST_MAP_READ);
    if (live() && GST_BUFFER_PTS_IS_VALID(buffer) && upstream_byte_rate() > 0) {
      // Follows the drift between the ADC and the pipeline's clock, but not the jitter of delivery.
      constexpr double settling_s = 2;
      const double length_s = static_cast<double>(mapped.bytes().size()) / upstream_byte_rate();
      offset_ns_ +=
          (static_cast<double>(GST_BUFFER_PTS(buffer)) - upstream_time_ns()) * std::min(length_s / settling_s, 0.5);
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
      return offset_ns_ + 1e9 * static_cast<double>(layout_.packing().samples_in(byte)) / rate_hz;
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
  }

  void stop() override { reader_.reset(); }

  bool send_upstream(EventRef event) override {
    // Upstream's idea of time may not be ours.
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_QOS) {
      return true;
    }
    return GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK ? seek(event.get()) : Filter::send_upstream(std::move(event));
  }

  bool seek(GstEvent* event) {
    gdouble rate = 1;
    GstFormat format = GST_FORMAT_UNDEFINED;
    GstSeekFlags flags{};
    GstSeekType start_type{};
    GstSeekType stop_type{};
    gint64 start = 0;
    gint64 stop = -1;
    gst_event_parse_seek(event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
    const Known known = known_.get();
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    if (!known.identity || format != GST_FORMAT_TIME || rate <= 0 || start_type != GST_SEEK_TYPE_SET) {
      return false;
    }
    if (!gst_segment_do_seek(&segment, rate, format, flags, start_type, start, stop_type, stop, nullptr)) {
      return false;
    }

    // The frames that straddle each end must be whole; sinks clip what lies outside.
    const Layout& layout = known.identity->layout;
    const double margin_ns = 1.2 * standard_for(layout.standard).scan.frame_ns();
    const auto sample_at = [&](double ns) { return floor_int(std::max(ns, 0.0) / 1e9 * layout.rate_hz / 4) * 4; };
    const std::int64_t end =
        GST_CLOCK_TIME_IS_VALID(segment.stop) ? sample_at(static_cast<double>(segment.stop) + margin_ns) : -1;
    EventRef upstream =
        known.input.seek_event(layout, sample_at(static_cast<double>(segment.start) - margin_ns), end, flags);
    gst_event_set_seqnum(upstream.get(), gst_event_get_seqnum(event));
    known_.change([&](Known& now) { now.sought = segment; });
    position_ = segment.start;
    if (Filter::send_upstream(std::move(upstream))) {
      return true;
    }
    known_.change([](Known& now) { now.sought.reset(); });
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
        const QueryRef upstream(gst_query_new_seeking(known.input.is_audio() ? GST_FORMAT_TIME : GST_FORMAT_BYTES));
        gboolean seekable = FALSE;
        if (format == GST_FORMAT_TIME && known.identity && gst_pad_peer_query(sink_pad(), upstream.get())) {
          gst_query_parse_seeking(upstream.get(), nullptr, &seekable, nullptr, nullptr);
        }
        gst_query_set_seeking(query, format, seekable, 0, seekable ? duration(known) : -1);
        return true;
      }
      case GST_QUERY_CONVERT:
      case GST_QUERY_SEGMENT: return false;
      default: return Filter::answer_downstream(query);
    }
  }

  Shared<Known> known_;
  std::atomic<GstClockTime> position_ = 0;

  // Under the stream lock.
  CaptureInput input_;
  std::optional<double> tagged_rate_hz_;
  std::unique_ptr<CaptureReader> reader_;
  Layout layout_;
  std::int64_t received_ = 0;
  double offset_ns_ = 0;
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
      .integer("channel", "The first of those to use, from 0", &S::channel, 0, most_capture_channels - 1, Use::at_start)
      .choice("timing", "locked vouches that the capture is already on the standard's grid and levels", &S::timing,
              "GstCvbsTiming", Use::at_start)
      .flag("is-live", "Treat the input as live even if its source does not say so, as with a pipe from an ADC",
            &S::is_live, Use::at_start)
      .add(post_messages_property())
      .done();
}

}  // namespace

ElementType cvbsparse_type() {
  return {.name = "cvbsparse",
          .type_name = "GstCvbsParse",
          .title = "Capture parser",
          .classification = "Codec/Parser/Video",
          .description = "Reads raw ADC samples of analogue video, finding their format, rate, standard and polarity",
          .make = make<ParseElement>,
          .describe = describe_cvbsparse};
}

}  // namespace cvbs::gst

#include "support/capture_parser.hpp"

#include <fmt/core.h>

#include "cvbs/detect/non_video.hpp"
#include "cvbs/dsp/parallel.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/random_access.hpp"

namespace cvbs::gst {
namespace {

std::string kinds_text(const std::vector<SoundFormat>& formats) {
  std::string text;
  for (const SoundFormat& format : formats) {
    text += (text.empty() ? "" : ",") + std::string(name_of(format.kind));
  }
  return text;
}

Reading reading_of(const Identity& identity, double time_ns) {
  Reading reading{time_ns, time_ns, {}};
  reading.add("format", name_of(identity.layout.format));
  reading.add("rate", identity.rate_hz);
  reading.add("rate-estimated", identity.rate_is_estimate);
  reading.add("standard", name_of(identity.standard));
  reading.add("polarity", name_of(identity.polarity));
  reading.add("signal", name_of(identity.signal));
  reading.add("channels", identity.layout.channels);
  reading.add("channel", identity.channels[0]);
  reading.add("offset", static_cast<int>(std::min<std::int64_t>(identity.layout.offset, G_MAXINT)));
  reading.add("modulation", name_of(identity.tuning.modulation));
  if (identity.has_carrier()) {
    reading.add("iq", identity.is_iq());
    reading.add("carrier", identity.tuning.carrier_hz);
    reading.add("mirrored", identity.tuning.mirrored);
    reading.add("emphasis", identity.tuning.emphasis);
    std::vector<SoundFormat> formats;
    add_sound_formats(identity.tuning, formats);
    reading.add("sound", kinds_text(formats));
    reading.add("sound-channels", formats.empty() ? 0 : formats.front().channels);
  }
  if (identity.tuning.modulation == Modulation::tape) {
    reading.add("tape", name_of(identity.tuning.tape.kind));
    reading.add("tape-speed", name_of(identity.tuning.tape.speed));
  }
  return reading;
}

}  // namespace

CaptureParser::CaptureParser(GstElement* element, Modulation modulation)
    : Filter(element, add_pad(element, "sink"), add_pad(element, "src"), 0.5), sound_pads_(source_pad()) {
  settings.change([&](ParseSettings& values) { values.modulation = modulation; });
  constexpr auto take_buffer = [](GstPad*, GstObject* parent, GstBuffer* buffer) {
    return of<CaptureParser>(parent).chain(BufferRef(buffer));
  };
  constexpr auto take_event = [](GstPad* pad, GstObject* parent, GstEvent* event) -> gboolean {
    auto& self = of<CaptureParser>(parent);
    return GST_PAD_IS_SINK(pad) ? self.handle_event(EventRef(event)) : self.send_upstream(EventRef(event));
  };
  constexpr auto take_query = [](GstPad* pad, GstObject* parent, GstQuery* query) -> gboolean {
    return of<CaptureParser>(parent).answer(GST_PAD_DIRECTION(pad), query);
  };
  gst_pad_set_chain_function(sink_pad(), take_buffer);
  for (GstPad* pad : {sink_pad(), source_pad()}) {
    gst_pad_set_event_function(pad, take_event);
    gst_pad_set_query_function(pad, take_query);
  }
}

void CaptureParser::change_state(GstStateChange change) {
  Filter::change_state(change);
  if (change != GST_STATE_CHANGE_PAUSED_TO_READY) {
    return;
  }
  known_.change([](Known& known) { known = {}; });
  forget_capture();
  segments_.reset();
  follows_another_ = false;
  position_ = 0;
}

void CaptureParser::forget_capture() {
  tagged_rate_hz_.reset();
  is_surveyed_ = false;
  has_too_many_tracks_ = false;
  survey_.reset();
  usual_setup_.reset();
}

void CaptureParser::write(Block block) {
  const Span bytes{static_cast<double>(reader_->byte_at(block.start_ns)),
                   static_cast<double>(reader_->byte_at(block.end_ns))};
  block.start_ns += offset_ns_;
  block.end_ns += offset_ns_;
  position_ = clock_time(block.end_ns);
  check_sound_flow(sound_pads_.idle_until(block.end_ns));
  push(numbered_buffer(std::move(block), output_channels_), bytes);
  // As with any demuxer, one pad that is linked is enough.
  if (outlet().flow() == GST_FLOW_NOT_LINKED && sound_pads_.has_any_linked()) {
    outlet().begin_batch();
  }
}

bool CaptureParser::declared_live() const { return settings.get().is_live; }

bool CaptureParser::follows_upstream() const {
  return live() || (input_segment().format == GST_FORMAT_TIME && !input_.is_audio());
}

void CaptureParser::start(const GstCaps* caps) {
  input_ = CaptureInput::of(caps);
  known_.change([&](Known& known) { known.input = input_; });
}

void CaptureParser::notice(GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) {
    follows_another_ = known_.get().identity.has_value();
    known_.change([](Known& known) { known.identity.reset(); });
    forget_capture();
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

void CaptureParser::survey(const Hints& hints) {
  const QueriedBytes capture(sink_pad());
  if (is_surveyed_ || live() || capture.size() == 0 || hints.timing != Timing::free) {
    return;
  }
  hints.check();
  try {
    const auto found = std::make_shared<const CaptureSurvey>(survey_capture(capture, hints));
    usual_setup_ = survey_setup(capture, *found);
    survey_ = found;
  } catch (const ReadInterrupted&) {
    return;
  }
  is_surveyed_ = true;
  const Recording* main = survey_->longest();
  if (main == nullptr) {
    return;
  }
  known_.change([&](Known& known) { known.identity = main->identity; });
  for (const Recording& recording : survey_->recordings.size() > 1 ? survey_->recordings : std::vector<Recording>()) {
    const double time_ns =
        1e9 * static_cast<double>(main->identity.layout.samples_before(recording.first_byte)) / main->identity.rate_hz;
    Reading reading = reading_of(recording.identity, time_ns);
    reading.add("event", "recording");
    report(reading);
  }
}

void CaptureParser::open(GstBuffer* first) {
  const Hints hints = input_.complete(settings.get(), tagged_rate_hz_);
  const Hints said = hints.as_stated();
  identity_ = Identity::assumed(said);
  identity_.rate_hz = said.rate_hz > 0 ? said.rate_hz : said.stated.rate_hz;
  offset_ns_ = 0;
  const bool has_begun = known_.get().identity.has_value();
  survey(hints);
  CaptureReader::Start from{.known = has_begun ? known_.get().identity : std::nullopt,
                            .survey = survey_,
                            .usual_setup = usual_setup_,
                            .live = live(),
                            .threads = settings.get().threads,
                            .lazy = true};
  if (input_.is_audio() && !live() && GST_BUFFER_PTS_IS_VALID(first)) {
    from.byte = identity_.layout.packing().bytes_for(input_.sample_at(GST_BUFFER_PTS(first)));
  } else if (input_segment().format == GST_FORMAT_BYTES && (!follows_another_ || segments_.is_sought())) {
    from.byte = static_cast<std::int64_t>(input_segment().start);
  }
  follower_ = {};
  if (follows_upstream() && GST_BUFFER_PTS_IS_VALID(first)) {
    offset_ns_ = static_cast<double>(GST_BUFFER_PTS(first));
  } else if (const GstClockTime now = gst_element_get_current_running_time(element());
             live() && GST_CLOCK_TIME_IS_VALID(now)) {
    offset_ns_ = static_cast<double>(now);
  }
  received_ = from.byte;
  CaptureListeners listeners{
      .on_identity = [this](const Identity& identity, double time_ns) { announce(identity, time_ns); },
      .on_samples =
          [this](const Block& block) {
            if (adc_meter_) {
              adc_meter_->push(block);
            }
          }};
  if (sound_pads_.has_any()) {
    listeners.on_sound = [this](const SoundPiece& piece) { send_sound(piece); };
  }
  reader_ = std::make_unique<CaptureReader>(hints, std::move(from), *this, listeners);
}

void CaptureParser::announce(const Identity& identity, double time_ns) {
  identity_ = identity;
  known_.change([&](Known& known) {
    known.identity = known.identity && known.identity->fit.has_sync() ? known.identity : identity;
  });
  sound_pads_.start(reader_->sound_formats(), time_ns + offset_ns_);
  set_caps(caps_of(identity.stream_format()));
  set_latency(reader_->latency_ns());
  output_channels_ = identity.stream_format().channels();
  const std::pair metered(identity.layout.format, identity.pick().gain < 0);
  if (identity.timing == Timing::free && std::exchange(metered_, metered) != metered) {
    adc_meter_.emplace(metered.first, metered.second, settings.get().levels, *this);
  }
  if (!identity.doubt.empty()) {
    warn(identity.doubt);
  }
  CVBS_DEBUG("reading %s, with %s polarity", identity.describe().c_str(), name_of(identity.polarity));
  report(reading_of(identity, time_ns));
}

void CaptureParser::set_caps(const CapsRef& caps) {
  if (same_caps(caps.get(), CapsRef(gst_pad_get_current_caps(source_pad())).get())) {
    return;
  }
  if (!choose_caps(source_pad(), caps.get())) {
    throw refusal_by_peer(source_pad(), caps.get());
  }
  gst_pad_push_event(source_pad(), gst_event_new_caps(caps.get()));
  outlet().send_due();
}

double CaptureParser::input_place() const { return static_cast<double>(received_); }

void CaptureParser::queue_metas(GstBuffer* buffer, double /*start_ns*/) {
  if (!reader_) {
    open(buffer);
  }
  outlet().timeline.add_metas(buffer, input_place(), input_place() + static_cast<double>(gst_buffer_get_size(buffer)));
}

double CaptureParser::upstream_byte_rate() const {
  if (identity_.layout.format == SampleFormat::automatic) {
    return 0;
  }
  return (input_.is_audio() && !live() ? input_.audio_rate_hz : identity_.rate_hz) *
         identity_.layout.bytes_per_sample();
}

double CaptureParser::upstream_time_ns() const {
  return offset_ns_ + 1e9 * static_cast<double>(received_) / upstream_byte_rate();
}

double CaptureParser::consume(GstBuffer* buffer, double expected_ns) {
  if (is_past_the_stop()) {
    outlet().fail(GST_FLOW_EOS);
    return expected_ns;
  }
  const Mapped mapped(buffer, GST_MAP_READ);
  if (live() && GST_BUFFER_PTS_IS_VALID(buffer) && upstream_byte_rate() > 0) {
    const double error_ns = static_cast<double>(GST_BUFFER_PTS(buffer)) - upstream_time_ns();
    const auto [correction_ns, verdict] = follower_.follow(
        error_ns, 1e9 * static_cast<double>(mapped.bytes().size()) / upstream_byte_rate(), settings.get());
    offset_ns_ += correction_ns;
    if (verdict == TimestampFollower::Verdict::jump) {
      warn(fmt::format("the source's timestamps jumped by {:.1f} ms, and the output's now follow them",
                       correction_ns / 1e6));
    } else if (verdict == TimestampFollower::Verdict::early) {
      warn(
          fmt::format("the source's timestamps went back by {:.1f} ms; the output's do not, and will ease towards them",
                      -error_ns / 1e6));
    }
  }
  if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP) && !input_.is_audio()) {
    report_gap(std::ssize(mapped.bytes()));
  }
  received_ += std::ssize(mapped.bytes());
  reader_->push(mapped.bytes());
  return upstream_byte_rate() > 0 ? upstream_time_ns() : expected_ns;
}

void CaptureParser::report_gap(std::int64_t size) {
  const auto time_ns = [&](std::int64_t byte) {
    return identity_.rate_hz > 0 ? 1e9 * static_cast<double>(identity_.layout.samples_before(byte)) / identity_.rate_hz
                                 : 0;
  };
  Reading reading{time_ns(received_), time_ns(received_ + size), {}};
  reading.add("event", "gap");
  report(reading);
}

double CaptureParser::fill(double from_ns, double to_ns) {
  if (!reader_ || upstream_byte_rate() == 0) {
    return to_ns;
  }
  const Packing packing = identity_.layout.packing();
  // A container's clock may run a thousand times slow.
  const double unit_ns = 1e9 * packing.samples / identity_.rate_hz;
  const double units = (to_ns - from_ns) / 1e9 * upstream_byte_rate() / packing.bytes;
  const std::int64_t size = units_in_gap(units * unit_ns, unit_ns) * packing.bytes;
  if (size == 0) {
    return from_ns;
  }
  report_gap(size);
  const std::vector<std::uint8_t> zeros(std::min<std::int64_t>(size, 1 << 16));
  for (std::int64_t left = size; left > 0 && flowing(); left -= std::ssize(zeros)) {
    reader_->push(Bytes(zeros).first(std::min(left, std::ssize(zeros))));
  }
  received_ += size;
  return upstream_time_ns();
}

void CaptureParser::drain(bool at_end_of_stream) {
  if (reader_) {
    reader_->finish();
  } else if (at_end_of_stream && !known_.get().identity && !is_fed_live(sink_pad())) {
    throw InputError(describe_non_video({}));
  }
  if (adc_meter_) {
    adc_meter_->finish();
  }
}

void CaptureParser::stop() {
  reader_.reset();
  sound_pads_.stop();
  adc_meter_.reset();
  metered_.reset();
}

void CaptureParser::report(const Reading& reading) {
  Filter::report({reading.start_ns + offset_ns_, reading.end_ns + offset_ns_, reading.values});
}

void CaptureParser::send_sound(SoundPiece piece) {
  if (piece.track >= most_sound_tracks && !std::exchange(has_too_many_tracks_, true)) {
    warn(fmt::format("the capture has over {} kinds of sound, so \"{}\" is left out; decode that part by itself",
                     most_sound_tracks, piece.format.title()));
  }
  piece.block.start_ns += offset_ns_;
  piece.block.end_ns += offset_ns_;
  check_sound_flow(sound_pads_.push(std::move(piece)));
}

void CaptureParser::check_sound_flow(GstFlowReturn flow) {
  if (flow != GST_FLOW_OK) {
    outlet().fail(flow);
  }
}

std::vector<Property> CaptureParser::describe_class(GstElementClass* element_class, Modulation modulation) {
  SoundPads::describe(element_class);
  ParseSettings defaults;
  defaults.modulation = modulation;
  add_pad_template(element_class, "sink", GST_PAD_SINK, capture_input_caps());
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::free, Timing::locked));
  using S = ParseSettings;
  return Properties<CaptureParser>(defaults)
      .choice("format", "The samples' format", &S::format, "GstCvbsSampleFormat", Use::at_start)
      .number("rate", "Samples a second, from 10 to 200 million, or from 2 for I and Q; 0 finds it", &S::rate_hz, 0,
              G_MAXDOUBLE, Use::at_start)
      .choice("standard", "The television standard", &S::standard, "GstCvbsStandard", Use::at_start)
      .choice("polarity", "Which way sync goes in the capture", &S::polarity, "GstCvbsPolarity", Use::at_start)
      .choice("signal", "The wires that were captured; unless channel is set, composite also finds the others",
              &S::signal, "GstCvbsSignal", Use::at_start)
      .integer("channels", "Channels interleaved in the capture; 0 finds up to three", &S::channels, 0,
               most_capture_channels, Use::at_start)
      .integer("channel", "The first of those to use, from 0; -1 takes the first that has video", &S::channel, -1,
               most_capture_channels - 1, Use::at_start)
      .long_integer("offset", "Bytes of header before bare samples; -1 finds where their words start", &S::offset, -1,
                    G_MAXINT, Use::at_start)
      .choice("timing", "locked vouches that the capture is already on the standard's grid and levels", &S::timing,
              "GstCvbsTiming", Use::at_start)
      .choice("modulation", "The carrier that the video is on", &S::modulation, "GstCvbsModulation", Use::at_start)
      .number("carrier", "Hz from the centre of I and Q to AM's vision carrier; -1 finds it", &S::carrier_hz,
              -highest_rate_hz / 2, highest_rate_hz / 2, Use::at_start)
      .choice("emphasis", "Whether an FM link has the pre-emphasis of ITU-R F.405", &S::emphasis, "GstCvbsSwitch",
              Use::at_start)
      .choice("cx", "Whether a disc's sound is expanded; auto follows its status code", &S::cx, "GstCvbsSwitch",
              Use::at_start)
      .choice("tape", "The format of a tape's RF", &S::tape, "GstCvbsTape", Use::at_start)
      .choice("tape-speed", "The speed at which it was recorded", &S::tape_speed, "GstCvbsTapeSpeed", Use::at_start)
      .flag("is-live", "Treat the input as live even if its source does not say so, as with a pipe from an ADC",
            &S::is_live, Use::at_start)
      .integer("n-threads",
               "With 2 or more, or 0 for one to each core, a file's carrier is demodulated on a thread of its own",
               &S::threads, 0, most_threads, Use::at_start)
      .flag("levels", "Post how the samples fit the ADC's range, ten times a second", &S::levels, Use::at_start)
      .count("alignment-threshold", "For live input, the ns by which timestamps may stray before that counts as a jump",
             &S::alignment_threshold_ns, 1, G_MAXINT64, Use::while_playing)
      .count("discont-wait", "The ns for which they must stray that far before the jump is taken up",
             &S::discont_wait_ns, 0, G_MAXINT64, Use::while_playing)
      .add(post_messages_property())
      .done();
}

}  // namespace cvbs::gst

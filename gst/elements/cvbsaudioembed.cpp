/**
 * SECTION:element-cvbsaudioembed
 * @title: cvbsaudioembed
 *
 * cvbsaudioembed fits sound to frames as cvbsaudiosync does, and passes each frame on with its own sound as a
 * GstCvbsSoundMeta, which cvbsmastersink and cvbsfilesink write. Several in a row give several tracks. Sound and frames
 * meet by their stream time. Frames get no meta until there has been some sound.
 *
 * A track of cvbsdemod brings its own title, and its counts of errors go on the frames too. Of AC-3 or DTS, a frame
 * gets the packets that start during it.
 *
 * A warning says where the sound is much longer or shorter than the picture, or lies wholly outside it.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! embed.video audiotestsrc num-buffers=43 ! embed.audio \
 *     cvbsaudioembed name=embed ! cvbsfilesink location=tone.tbc
 * ]|
 */
#include <fmt/core.h>

#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/embedded_sound.hpp"
#include "support/frame_readings.hpp"
#include "support/sound_aligner.hpp"
#include "support/sound_caps.hpp"
#include "support/timeline.hpp"

namespace cvbs::gst {
namespace {

/// 0 for anything but a file: the header of a stream was written before its length was known.
double file_length_s(GstPad* pad) {
  const QueryRef query(gst_query_new_uri());
  gchar* uri = nullptr;
  if (gst_pad_peer_query(pad, query.get())) {
    gst_query_parse_uri(query.get(), &uri);
  }
  const std::string path = take_string(g_filename_from_uri(take_string(uri).c_str(), nullptr, nullptr));
  gint64 length = 0;
  if (g_file_test(path.c_str(), G_FILE_TEST_IS_REGULAR)) {
    gst_pad_peer_query_duration(pad, GST_FORMAT_TIME, &length);
  }
  return static_cast<double>(length) / 1e9;
}

class AudioEmbedElement : public SoundAligner {
 public:
  using SoundAligner::SoundAligner;

 private:
  struct Tally {
    double picture_s = 0;           ///< That has had sound, or silence for it.
    std::optional<double> start_s;  ///< Where in the sound the picture began.
    bool is_cut_before = false;     ///< The picture is only a part of the capture, so the sound is expected to be more.
    bool is_cut_after = false;
    bool has_segment = false;
  };

  [[nodiscard]] bool may_lack_sound() const override { return true; }
  [[nodiscard]] double origin_ns(GstAggregatorPad* pad) const override {
    const GstSegment segment = segment_on(pad);
    return segment.format == GST_FORMAT_TIME ? static_cast<double>(segment.time) - static_cast<double>(segment.base)
                                             : 0;
  }
  [[nodiscard]] CapsRef preferred_caps(GstAggregatorPad* pad) const override {
    return CapsRef(pad == video_pad() ? gst_pad_peer_query_caps(base()->srcpad, frame_caps().get())
                                      : gst_caps_new_empty());
  }
  void intercept(GstAggregatorPad* pad, EventRef& event) override {
    tally_.has_segment = tally_.has_segment && (pad != video_pad() || GST_EVENT_TYPE(event.get()) != GST_EVENT_SEGMENT);
  }

  int choose_rate_hz(const GstCaps* input) override {
    int rate_hz = settings.get().rate_hz;
    if (rate_hz == 0) {
      gst_structure_get_int(gst_caps_get_structure(input, 0), "rate", &rate_hz);
    }
    sound_caps_.reset(gst_caps_copy(input));
    gst_caps_set_simple(sound_caps_.get(), "rate", G_TYPE_INT, rate_hz, nullptr);
    return rate_hz;
  }

  [[nodiscard]] std::string title() const {
    const std::optional<SoundFormat> format = track_format_of(sound_caps_.get());
    const std::string given = settings.get().title;
    return given.empty() && format ? format->title() : given;
  }

  GstFlowReturn take_turn(double start_ns) override {
    const CapsRef caps = caps_on(audio_pad());
    if (!caps || has_media_type(caps.get(), "audio/x-raw")) {
      return SoundAligner::take_turn(start_ns);
    }
    const BufferRef next_frame(gst_aggregator_pad_peek_buffer(video_pad()));
    const double length_ns =
        GST_BUFFER_DURATION_IS_VALID(next_frame.get()) ? static_cast<double>(GST_BUFFER_DURATION(next_frame.get())) : 0;
    if (!gather_packets({start_ns, start_ns + length_ns})) {
      return GST_AGGREGATOR_FLOW_NEED_DATA;
    }
    BufferRef frame(gst_aggregator_pad_pop_buffer(video_pad()));
    if (!packets_.empty()) {
      sound_caps_.reset(gst_caps_ref(caps.get()));
      frame.reset(gst_buffer_make_writable(frame.release()));
      attach_packets(frame.get(), GST_OBJECT_NAME(element()), title(), std::exchange(packets_, {}), caps.get());
      attach_sound_counts(frame.get(), take_counts());
    }
    return deliver(std::move(frame), nullptr);
  }

  /// Stamps them from the frame's start. Returns false to wait for more.
  bool gather_packets(Span frame_ns) {
    constexpr double rounding_ns = 2e6;  // Between the end of one frame and the start of the next.
    for (NextSound next{}; (next = look_for_sound(frame_ns.to)) != NextSound::none;) {
      const std::optional<double> start_ns =
          next == NextSound::there ? peek_ns(audio_pad(), frame_ns.from) : std::nullopt;
      if (!start_ns || *start_ns >= frame_ns.to) {
        return start_ns.has_value();
      }
      if (BufferRef packet = pop_sound(); packet && *start_ns > frame_ns.from - rounding_ns) {
        packet.reset(gst_buffer_make_writable(packet.release()));
        GST_BUFFER_PTS(packet.get()) = clock_time(std::max(*start_ns - frame_ns.from, 0.0));
        packets_.push_back(std::move(packet));
      }
    }
    return true;
  }

  GstFlowReturn deliver(BufferRef frame, BufferRef sound) override {
    set_caps(caps_on(video_pad()));
    if (!std::exchange(tally_.has_segment, true)) {
      const GstSegment segment = segment_on(video_pad());
      gst_aggregator_update_segment(base(), &segment);
    }
    if (is_decode_only(frame.get())) {
      (tally_.start_s ? tally_.is_cut_after : tally_.is_cut_before) = true;
    }
    if (const std::optional<Progress> now = progress(); sound && now) {
      tally_.picture_s += static_cast<double>(GST_BUFFER_DURATION(sound.get())) / 1e9;
      tally_.start_s = tally_.start_s.value_or(now->read_s - tally_.picture_s);
      frame.reset(gst_buffer_make_writable(frame.release()));
      attach_sound(frame.get(), GST_OBJECT_NAME(element()), title(), sound.get(), sound_caps_.get());
      attach_sound_counts(frame.get(), take_counts());
    }
    return send(std::move(frame));
  }

  void set_caps(const CapsRef& caps) {
    if (!same_caps(caps.get(), CapsRef(gst_pad_get_current_caps(base()->srcpad)).get())) {
      gst_aggregator_set_src_caps(base(), caps.get());
    }
  }

  bool end() override {
    const std::optional<Progress> before = progress();
    if (!settings.get().checks_length || !before || !tally_.start_s) {
      return true;
    }
    // The part frames at each end of a capture have sound too.
    const double slack_s = std::clamp(tally_.picture_s / 4, 0.09, 0.5);
    if (!take_sound_until(before->read_s + 2 * slack_s)) {
      return false;
    }
    warn_of_misfit(*tally_.start_s, progress().value_or(*before), slack_s);
    return true;
  }

  void warn_of_misfit(double start_s, Progress end, double slack_s) const {
    if (end.read_s <= 0 || end.taken_s <= start_s) {
      return warn(fmt::format("the sound lies wholly {} the picture, so none of it is used; check its offset",
                              end.read_s <= 0 ? "after" : "before"));
    }
    if (start_s > slack_s && !tally_.is_cut_before) {
      warn(fmt::format("the sound begins {:.2f} s before the picture, and that much is left out", start_s));
    }
    if (end.read_s > end.taken_s + slack_s) {
      warn(fmt::format("the sound ends {:.2f} s before the picture, and silence stands for the rest",
                       end.read_s - end.taken_s));
    } else if (end.taken_s > end.read_s + slack_s && !tally_.is_cut_after) {
      const double excess_s = file_length_s(GST_PAD(audio_pad())) - end.read_s;
      warn(fmt::format("the sound goes on {}after the picture ends, and that is left out",
                       excess_s > 0 ? fmt::format("for {:.2f} s ", excess_s) : ""));
    }
  }

  void reset() override {
    SoundAligner::reset();
    tally_ = {};
    packets_.clear();
  }

  CapsRef sound_caps_;
  Tally tally_;
  std::vector<BufferRef> packets_;
};

std::vector<Property> describe_cvbsaudioembed(GstElementClass* element_class) {
  add_pad_template(element_class, "src", GST_PAD_SRC, SoundAligner::frame_caps(), GST_PAD_ALWAYS,
                   GST_TYPE_AGGREGATOR_PAD);
  return SoundAligner::describe_class(element_class, join(raw_sound_caps(), coded_sound_caps()))
      .integer("rate", "Samples a second of the embedded sound; 0 keeps its own", &SoundSettings::rate_hz, 0, 768000,
               Use::at_start)
      .text("title", "The track's name in a file, in place of its own", &SoundSettings::title, Use::at_start)
      .flag("check-length", "Warn where the sound does not fit the picture", &SoundSettings::checks_length,
            Use::at_start)
      .done();
}

ElementType cvbsaudioembed_type() {
  return {.name = "cvbsaudioembed",
          .type_name = "GstCvbsAudioEmbed",
          .title = "Sound embedder",
          .classification = "Filter/Audio/Video",
          .description = "Gives each frame the sound that was recorded during it, as a meta",
          .parent = GST_TYPE_AGGREGATOR,
          .make = make<AudioEmbedElement>,
          .describe = describe_cvbsaudioembed};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsaudioembed, cvbs::gst::register_as<cvbs::gst::cvbsaudioembed_type>)

/**
 * SECTION:element-cvbsaudiosync
 * @title: cvbsaudiosync
 *
 * cvbsaudiosync makes sound follow the picture's clock. For each buffer on its "video" pad, which carries the capture's
 * own times, it sends exactly one nominal frame of the sound on its "audio" pad that was recorded during that frame. So
 * the sound fits the frames once they are stamped at the nominal rate from 0, as chromasampler timestamps=nominal does.
 *
 * Frames that have been through framesync keep their own times instead, and each gets the sound that came in with it,
 * so the sound follows every slip with a short cross-fade.
 *
 * Missing sound is silence. Frames outside the segment get none. It ends with the picture.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! sync.video audiotestsrc ! sync.audio cvbsaudiosync name=sync ! \
 *     fakesink
 * ]|
 */
#include <fmt/core.h>
#include <gst/audio/audio.h>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/playout/sound_clock.hpp"
#include "cvbs/playout/sound_reader.hpp"
#include "cvbs/standard/error.hpp"
#include "elements/elements.hpp"
#include "support/aggregator.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/metas.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {
namespace {

struct SoundSettings {
  double offset_s = 0;
  double ppm = 0;
};

CapsRef sound_caps() {
  return CapsRef(
      gst_caps_from_string("audio/x-raw, format=(string)F32LE, layout=(string)interleaved, rate=(int)[ 1000, 768000 ], "
                           "channels=(int)[ 1, 64 ]"));
}

class AudioSyncElement : public Aggregator {
 public:
  explicit AudioSyncElement(GstElement* element)
      : Aggregator(element), audio_(add_sink_pad("audio")), video_(add_sink_pad("video")) {}
  Shared<SoundSettings> settings;

 private:
  struct Run {
    Run(const GstAudioInfo& in, int out_hz, Fraction rate, double start)
        : in_rate_hz(in.rate),
          out_rate_hz(out_hz),
          sample_bytes(in.bpf),
          frame_rate(rate),
          start_ns(start),
          reader(in.channels, in.rate, out_hz),
          clock(1e9 / rate.value()) {}
    [[nodiscard]] guint64 samples_before(guint64 frame) const {
      return gst_util_uint64_scale_round(frame, guint64{1} * out_rate_hz * frame_rate.denominator,
                                         frame_rate.numerator);
    }

    int in_rate_hz;
    int out_rate_hz;
    int sample_bytes;
    Fraction frame_rate;
    double start_ns;  ///< Of the first sample of sound.
    SoundReader reader;
    SoundClock clock;
    double origin_ns = 0;  ///< Of the output. It is negative where a seek began within the first frame.
    guint64 frames = 0;
    guint64 sent = 0;  ///< Samples since `origin_ns`.
    std::optional<std::int64_t> waiting_for;
    std::int64_t silent_until = 0;  ///< The end of a gap in the sound.
  };

  /// Running time as it would be at normal speed, which is the time that samples and frames count.
  std::optional<double> peek_ns(GstAggregatorPad* pad, double fallback_ns) const {
    const double rate = output_segment().rate;
    const std::optional<double> running_ns = peek_running_ns(pad, fallback_ns / rate);
    return running_ns ? std::optional(*running_ns * rate) : std::nullopt;
  }

  [[nodiscard]] Fraction nominal_rate() const {
    const CapsRef caps = caps_on(video_);
    const BufferRef frame(gst_aggregator_pad_peek_buffer(video_));
    if (!has_media_type(caps.get(), signal_media_type) || !frame || !GST_BUFFER_DURATION_IS_VALID(frame.get())) {
      return frame_rate_of(caps.get());
    }
    return format_of(caps.get()).scan().rate_for(static_cast<double>(GST_BUFFER_DURATION(frame.get())));
  }

  /// A frame on the sound's clock, and the samples that it is to get.
  struct Turn {
    double start_ns;
    double length_ns;
    std::size_t count;
    double stretch = 1;  ///< The nominal length of a frame over that of these samples.
  };

  Turn turn_of(double start_ns) {
    const BufferRef frame(gst_aggregator_pad_peek_buffer(video_));
    const double nominal_ns = 1e9 / run_->frame_rate.value();
    const double length_ns = frame && GST_BUFFER_DURATION_IS_VALID(frame.get())
                                 ? static_cast<double>(GST_BUFFER_DURATION(frame.get()))
                                 : nominal_ns;
    const std::optional<SyncMeta> sync = frame ? read_sync_meta(frame.get()) : std::nullopt;
    if (!sync) {
      return {start_ns, length_ns, run_->samples_before(run_->frames + 1) - run_->samples_before(run_->frames)};
    }
    const double sample_ns = 1e9 / run_->out_rate_hz;
    // framesync's own time jumps when it takes up a reference.
    if (std::abs(start_ns - run_->origin_ns - static_cast<double>(run_->sent) * sample_ns) > 2 * sample_ns) {
      run_->origin_ns = start_ns;
      run_->sent = 0;
    }
    const double end = (start_ns + std::clamp(length_ns, nominal_ns / 2, 2 * nominal_ns) - run_->origin_ns) / sample_ns;
    const std::size_t count = round_int(end) - run_->sent;
    return {start_ns - sync->delay_ns, sync->input_duration_ns, count,
            nominal_ns / (static_cast<double>(count) * sample_ns)};
  }

  void start() {
    const CapsRef in_caps = caps_on(audio_);
    GstAudioInfo in;
    if (!in_caps || !gst_audio_info_from_caps(&in, in_caps.get())) {
      throw InputError("the sound ended before it began");
    }
    const CapsRef any_rate(gst_caps_copy(in_caps.get()));
    gst_caps_set_simple(any_rate.get(), "rate", GST_TYPE_INT_RANGE, 1000, 768000, nullptr);
    CapsRef out_caps(gst_pad_peer_query_caps(base()->srcpad, any_rate.get()));
    if (gst_caps_is_empty(out_caps.get())) {
      throw refusal_by_peer(base()->srcpad, in_caps.get());
    }
    out_caps.reset(gst_caps_make_writable(gst_caps_truncate(out_caps.release())));
    GstStructure* fields = gst_caps_get_structure(out_caps.get(), 0);
    gst_structure_fixate_field_nearest_int(fields, "rate", in.rate);
    int out_rate_hz = in.rate;
    gst_structure_get_int(fields, "rate", &out_rate_hz);
    run_ = std::make_unique<Run>(in, out_rate_hz, nominal_rate(), peek_ns(audio_, 0).value_or(0));
    gst_aggregator_set_src_caps(base(), CapsRef(gst_caps_fixate(out_caps.release())).get());
  }

  std::int64_t plan(const Turn& turn) {
    const SoundSettings now = settings.get();
    const double samples_per_ns = run_->in_rate_hz * (1 + now.ppm * 1e-6) / 1e9;
    const double sound_ns = run_->start_ns + 1e9 * now.offset_s + run_->reader.position() / samples_per_ns;
    const SoundClock::Step step = run_->clock.next(turn.start_ns, turn.start_ns + turn.length_ns, sound_ns);
    if (step.jump_ns != 0) {
      CVBS_DEBUG("the sound jumps by %.0f ns to meet the frame at %.0f ns", step.jump_ns, turn.start_ns);
    }
    return run_->reader.prepare(round_int(step.jump_ns * samples_per_ns),
                                step.speed * turn.stretch * samples_per_ns * 1e9 / run_->out_rate_hz, turn.count);
  }

  /// Takes sound, or the silence that stands for lost sound, towards this sample. Returns false if none has come.
  bool take_sound(std::int64_t needed) {
    SoundReader& reader = run_->reader;
    if (reader.end() < run_->silent_until) {
      reader.append_silence_until(std::min(run_->silent_until, needed));
      return true;
    }
    const double end_ns = run_->start_ns + 1e9 * static_cast<double>(reader.end()) / run_->in_rate_hz;
    const std::optional<double> start_ns = peek_ns(audio_, end_ns);
    const BufferRef sound(gst_aggregator_pad_peek_buffer(audio_));
    if (!start_ns || !sound) {
      return false;
    }
    GstAudioInfo in;
    if (gst_audio_info_from_caps(&in, caps_on(audio_).get()) &&
        (in.rate != run_->in_rate_hz || in.bpf != run_->sample_bytes)) {
      throw InputError("the sound's rate or channels change partway; convert it to one format first");
    }
    // Containers round their timestamps to a millisecond, and a sound card's wander by a few.
    const double tolerance_ns = GST_BUFFER_IS_DISCONT(sound.get()) ? 1.5e6 : 10e6;
    const double late_ns = std::abs(*start_ns - end_ns) > tolerance_ns ? *start_ns - end_ns : 0;
    const std::int64_t late = round_int(late_ns / 1e9 * run_->in_rate_hz);
    if (late > 0) {
      warn(fmt::format("{:.3f} s of sound is missing at {:.3f} s, and silence stands for it", late_ns / 1e9,
                       end_ns / 1e9));
      run_->silent_until = reader.end() + late;
      return true;
    }
    if (late < 0) {
      CVBS_DEBUG("leaving out %.0f ns of sound that overlaps what came before", -late_ns);
    }
    const Mapped mapped(sound.get(), GST_MAP_READ);
    reader.append(mapped.bytes().subspan(std::min<std::size_t>(-late * run_->sample_bytes, mapped.bytes().size())));
    gst_aggregator_pad_drop_buffer(audio_);
    return true;
  }

  GstFlowReturn aggregate(bool /*timed_out*/) override {
    const std::optional<double> start_ns = peek_ns(video_, 0);
    if (!start_ns) {
      // The rest of the sound's own segment must be taken, or its source would never reach the end of it.
      if (has_paused(video_) && run_) {
        take_sound(run_->reader.end() + run_->in_rate_hz);
      } else if (has_paused(video_)) {
        gst_aggregator_pad_drop_buffer(audio_);
      }
      return gst_aggregator_pad_is_eos(video_) ? GST_FLOW_EOS : GST_AGGREGATOR_FLOW_NEED_DATA;
    }
    if (!run_) {
      start();
      run_->origin_ns = std::min(*start_ns, 0.0);
    }
    const Turn turn = turn_of(*start_ns);
    const std::size_t count = turn.count;
    const std::optional<std::int64_t> planned = run_->waiting_for;
    const std::int64_t needed = planned ? *planned : plan(turn);
    run_->waiting_for = needed;
    while (run_->reader.end() < needed && !is_spent(audio_)) {
      if (!take_sound(needed) && !is_spent(audio_)) {
        return GST_AGGREGATOR_FLOW_NEED_DATA;
      }
    }

    BufferRef out(gst_buffer_new_allocate(nullptr, count * run_->sample_bytes, nullptr));
    {
      const Mapped mapped(out.get(), GST_MAP_WRITE);
      run_->reader.read({reinterpret_cast<float*>(mapped.bytes().data()), mapped.bytes().size() / sizeof(float)});
    }
    const auto time_ns = [&](guint64 sample) {
      return output_ns((run_->origin_ns + 1e9 * static_cast<double>(sample) / run_->out_rate_hz) /
                       output_segment().rate);
    };
    stamp(out.get(), time_ns(run_->sent), time_ns(run_->sent + count));
    run_->sent += count;
    gst_aggregator_pad_drop_buffer(video_);
    run_->waiting_for.reset();
    ++run_->frames;
    return send(std::move(out));
  }

  void reset() override { run_.reset(); }

  GstAggregatorPad* audio_;
  GstAggregatorPad* video_;
  std::unique_ptr<Run> run_;
};

std::vector<Property> describe_cvbsaudiosync(GstElementClass* element_class) {
  Aggregator::describe_class(element_class);
  const CapsRef pictures =
      join(signal_caps(Timing::framed), CapsRef(gst_caps_from_string("video/x-raw; video/x-ycbcr-1240")));
  add_pad_template(element_class, "audio", GST_PAD_SINK, sound_caps(), GST_PAD_ALWAYS, GST_TYPE_AGGREGATOR_PAD);
  add_pad_template(element_class, "video", GST_PAD_SINK, pictures, GST_PAD_ALWAYS, GST_TYPE_AGGREGATOR_PAD);
  add_pad_template(element_class, "src", GST_PAD_SRC, sound_caps(), GST_PAD_ALWAYS, GST_TYPE_AGGREGATOR_PAD);
  return Properties<AudioSyncElement>()
      .number("offset", "Seconds into the capture at which the sound begins; negative if it began first",
              &SoundSettings::offset_s, -1e6, 1e6, Use::while_playing)
      .number("ppm", "The ppm by which the sound card's clock is faster than the video ADC's", &SoundSettings::ppm,
              -1e5, 1e5, Use::at_start)
      .done();
}

ElementType cvbsaudiosync_type() {
  return {.name = "cvbsaudiosync",
          .type_name = "GstCvbsAudioSync",
          .title = "Sound synchroniser",
          .classification = "Filter/Converter/Audio",
          .description = "Stretches sound recorded beside a capture to follow the picture's clock",
          .parent = GST_TYPE_AGGREGATOR,
          .make = make<AudioSyncElement>,
          .describe = describe_cvbsaudiosync};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsaudiosync, cvbs::gst::register_as<cvbs::gst::cvbsaudiosync_type>)

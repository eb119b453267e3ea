// cvbsaudiosync makes sound follow the picture's clock. For each buffer on its "video" pad, which carries the capture's
// own times, it sends exactly one nominal frame of the sound on its "audio" pad that was recorded during that frame.
// So the sound fits the frames once they are stamped at the nominal rate from 0. Missing sound is silence. It ends
// with the picture.
//
//   gst-launch-1.0 cvbstestsrc num-buffers=30 ! sync.video audiotestsrc ! sync.audio cvbsaudiosync name=sync ! fakesink
#include <gst/audio/audio.h>

#include "cvbs/capture/sound_clock.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"
#include "elements/elements.hpp"
#include "support/aggregator.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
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

/// Sound by sample number, read through GStreamer's resampler at a speed that may change.
class SoundReader {
 public:
  SoundReader(int channels, int in_rate_hz, int out_rate_hz)
      : channels_(channels), resampler_(nullptr, gst_audio_resampler_free) {
    GstStructure* options =
        gst_structure_new("options", GST_AUDIO_RESAMPLER_OPT_FILTER_MODE, GST_TYPE_AUDIO_RESAMPLER_FILTER_MODE,
                          GST_AUDIO_RESAMPLER_FILTER_MODE_INTERPOLATED, nullptr);
    gst_audio_resampler_options_set_quality(GST_AUDIO_RESAMPLER_METHOD_KAISER, 8, in_rate_hz, out_rate_hz, options);
    resampler_.reset(gst_audio_resampler_new(GST_AUDIO_RESAMPLER_METHOD_KAISER, GST_AUDIO_RESAMPLER_FLAG_VARIABLE_RATE,
                                             GST_AUDIO_FORMAT_F32, channels, in_rate_hz, out_rate_hz, options));
    gst_structure_free(options);
  }

  /// The input sample that the next output falls on.
  [[nodiscard]] std::int64_t position() const {
    return next_ - (primed_ ? static_cast<std::int64_t>(gst_audio_resampler_get_max_latency(resampler_.get())) : 0);
  }
  [[nodiscard]] std::int64_t end() const { return held_from_ + std::ssize(held_) / channels_; }

  void append(std::span<const std::uint8_t> bytes) {
    const std::size_t count = bytes.size() / sizeof(float) / channels_ * channels_;
    held_.resize(held_.size() + count);
    std::copy_n(bytes.begin(), count * sizeof(float),
                reinterpret_cast<std::uint8_t*>(std::span(held_).last(count).data()));
    forget();
  }

  /// Returns the input sample that must be reached before `count` outputs can be read.
  std::int64_t prepare(std::int64_t jump, double step, std::size_t count) {
    constexpr int resolution = 1 << 20;
    next_ += jump;
    gst_audio_resampler_update(resampler_.get(), static_cast<int>(round_int(step * resolution)), resolution, nullptr);
    wanted_ = gst_audio_resampler_get_in_frames(resampler_.get(), count) +
              (primed_ ? 0 : gst_audio_resampler_get_max_latency(resampler_.get()));
    return next_ + static_cast<std::int64_t>(wanted_);
  }

  void read(void* out, std::size_t count) {
    std::vector<float> in(wanted_ * channels_);
    const std::int64_t first = std::max(next_, held_from_);
    const std::int64_t last = std::min(next_ + static_cast<std::int64_t>(wanted_), end());
    if (first < last) {
      std::copy_n(&held_[(first - held_from_) * channels_], (last - first) * channels_,
                  &in[(first - next_) * channels_]);
    }
    void* in_data = in.data();
    gst_audio_resampler_resample(resampler_.get(), &in_data, wanted_, &out, count);
    next_ += static_cast<std::int64_t>(wanted_);
    primed_ = true;
    forget();
  }

 private:
  void forget() {
    const std::int64_t count = std::clamp<std::int64_t>(next_ - held_from_, 0, end() - held_from_);
    held_.erase(held_.begin(), held_.begin() + count * channels_);
    held_from_ += count;
  }

  int channels_;
  std::unique_ptr<GstAudioResampler, void (*)(GstAudioResampler*)> resampler_;
  std::vector<float> held_;
  std::int64_t held_from_ = 0;
  std::int64_t next_ = 0;
  std::size_t wanted_ = 0;
  bool primed_ = false;
};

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
    guint64 frames = 0;
    std::optional<std::int64_t> waiting_for;
  };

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
      throw SettingsError("the next element does not take " + take_string(gst_caps_to_string(in_caps.get())));
    }
    out_caps.reset(gst_caps_make_writable(gst_caps_truncate(out_caps.release())));
    GstStructure* fields = gst_caps_get_structure(out_caps.get(), 0);
    gst_structure_fixate_field_nearest_int(fields, "rate", in.rate);
    int out_rate_hz = in.rate;
    gst_structure_get_int(fields, "rate", &out_rate_hz);
    run_ = std::make_unique<Run>(in, out_rate_hz, frame_rate_of(caps_on(video_).get()),
                                 peek_running_ns(audio_, 0).value_or(0));
    gst_aggregator_set_src_caps(base(), CapsRef(gst_caps_fixate(out_caps.release())).get());
  }

  std::int64_t plan(double start_ns, std::size_t count) {
    const SoundSettings now = settings.get();
    const BufferRef frame(gst_aggregator_pad_peek_buffer(video_));
    const double length_ns = frame && GST_BUFFER_DURATION_IS_VALID(frame.get())
                                 ? static_cast<double>(GST_BUFFER_DURATION(frame.get()))
                                 : 1e9 / run_->frame_rate.value();
    const double samples_per_ns = run_->in_rate_hz * (1 + now.ppm * 1e-6) / 1e9;
    const double sound_ns =
        run_->start_ns + 1e9 * now.offset_s + static_cast<double>(run_->reader.position()) / samples_per_ns;
    const SoundClock::Step step = run_->clock.next(start_ns, start_ns + length_ns, sound_ns);
    return run_->reader.prepare(round_int(step.jump_ns * samples_per_ns),
                                step.speed * samples_per_ns * 1e9 / run_->out_rate_hz, count);
  }

  GstFlowReturn aggregate(bool /*timed_out*/) override {
    const std::optional<double> start_ns = peek_running_ns(video_, 0);
    if (!start_ns) {
      return gst_aggregator_pad_is_eos(video_) ? GST_FLOW_EOS : GST_AGGREGATOR_FLOW_NEED_DATA;
    }
    if (!run_) {
      start();
    }
    const guint64 first = run_->samples_before(run_->frames);
    const std::size_t count = run_->samples_before(run_->frames + 1) - first;
    const std::optional<std::int64_t> planned = run_->waiting_for;
    const std::int64_t needed = planned ? *planned : plan(*start_ns, count);
    run_->waiting_for = needed;
    while (run_->reader.end() < needed && !gst_aggregator_pad_is_eos(audio_)) {
      const BufferRef sound(gst_aggregator_pad_pop_buffer(audio_));
      if (!sound) {
        return GST_AGGREGATOR_FLOW_NEED_DATA;
      }
      GstAudioInfo in;
      if (gst_audio_info_from_caps(&in, caps_on(audio_).get()) &&
          (in.rate != run_->in_rate_hz || in.bpf != run_->sample_bytes)) {
        throw InputError("the sound's rate or channels change partway; convert it to one format first");
      }
      run_->reader.append(Mapped(sound.get(), GST_MAP_READ).bytes());
    }

    BufferRef out(gst_buffer_new_and_alloc(count * run_->sample_bytes));
    run_->reader.read(Mapped(out.get(), GST_MAP_WRITE).bytes().data(), count);
    const auto time_ns = [&](guint64 sample) {
      return output_ns(1e9 * static_cast<double>(sample) / run_->out_rate_hz);
    };
    stamp(out.get(), time_ns(first), time_ns(first + count));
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

}  // namespace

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

}  // namespace cvbs::gst

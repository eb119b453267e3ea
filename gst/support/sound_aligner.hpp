// An element that gives each frame on its "video" pad one nominal frame of the sound that was recorded during it.
#pragma once

#include <gst/audio/audio.h>

#include "cvbs/archive/sound_tally.hpp"
#include "cvbs/playout/field_lock.hpp"
#include "cvbs/playout/sound_clock.hpp"
#include "cvbs/playout/sound_reader.hpp"
#include "cvbs/standard/standard.hpp"
#include "support/aggregator.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {

struct SoundSettings {
  double offset_s = 0;
  double ppm = 0;
  // Of cvbsaudioembed alone.
  int rate_hz = 0;
  std::string title;
  bool checks_length = true;
};

class SoundAligner : public Aggregator {
 public:
  explicit SoundAligner(GstElement* element)
      : Aggregator(element), audio_(add_sink_pad("audio")), video_(add_sink_pad("video")) {}
  Shared<SoundSettings> settings;

  /// With the two sink pads' templates.
  static Properties<SoundAligner> describe_class(GstElementClass* element_class, const CapsRef& sound_caps);
  static CapsRef frame_caps();

 protected:
  /// In seconds from the sound's first sample.
  struct Progress {
    double read_s = 0;   ///< How far the frames have reached. It is negative before the sound, and goes on after it.
    double taken_s = 0;  ///< How much has come.
  };

  enum class NextSound {
    awaited,
    none,  ///< Before the time that was asked about.
    there,
  };

  /// For the frame that is next, which starts at this time.
  virtual GstFlowReturn take_turn(double start_ns);
  /// Before the first sound is given.
  virtual int choose_rate_hz(const GstCaps* input) = 0;
  /// `sound` is null for a frame that gets none.
  virtual GstFlowReturn deliver(BufferRef frame, BufferRef sound) = 0;
  /// Whether frames go on with no sound until some comes. Otherwise they get silence.
  [[nodiscard]] virtual bool may_lack_sound() const { return false; }
  /// What is added to a pad's running time.
  [[nodiscard]] virtual double origin_ns(GstAggregatorPad* /*pad*/) const { return 0; }
  /// Once the frames have ended. Returns false to be called again when more sound has come.
  virtual bool end() { return true; }
  void reset() override {
    run_.reset();
    counts_.clear();
  }

  /// Where the pad's next buffer starts, in running time as it would be at normal speed.
  [[nodiscard]] std::optional<double> peek_ns(GstAggregatorPad* pad, double fallback_ns) const;
  NextSound look_for_sound(double until_ns);
  /// Takes the next buffer of sound off its pad.
  BufferRef pop_sound();
  /// What came with the buffers that have been taken since the last call.
  SoundTally take_counts() { return std::exchange(counts_, {}); }

  /// Nothing until there has been sound.
  [[nodiscard]] std::optional<Progress> progress() const;
  /// Returns false to wait for more.
  bool take_sound_until(double seconds);
  [[nodiscard]] GstAggregatorPad* audio_pad() const { return audio_; }
  [[nodiscard]] GstAggregatorPad* video_pad() const { return video_; }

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
    SampleClock sample_clock = SampleClock::capture;
    double start_ns;  ///< Of the first sample of sound, as the latest one and the nominal rate have it.
    SoundReader reader;
    SoundClock clock;
    FieldLock field_lock;
    double origin_ns = 0;  ///< Of the output. It is negative where a seek began within the first frame.
    guint64 frames = 0;
    guint64 sent = 0;  ///< Samples since `origin_ns`.
    std::optional<std::int64_t> waiting_for;
    std::int64_t silent_until = 0;  ///< The end of a gap in the sound.
  };

  /// A frame on the sound's clock, and the samples that it is to get.
  struct Turn {
    double start_ns;
    double length_ns;
    std::size_t count;
    double stretch = 1;  ///< The nominal length of a frame over that of these samples.
  };

  [[nodiscard]] Fraction nominal_rate() const;
  Turn turn_of(double start_ns);
  void start(double sound_ns);
  void follow_frame_rate();
  std::int64_t plan(const Turn& turn);
  bool take_sound(std::int64_t needed);
  bool take_all_sound(std::int64_t needed);
  GstFlowReturn give_sound(double start_ns);
  GstFlowReturn aggregate(bool timed_out) final;

  GstAggregatorPad* audio_;
  GstAggregatorPad* video_;
  std::unique_ptr<Run> run_;
  SoundTally counts_;
};

}  // namespace cvbs::gst

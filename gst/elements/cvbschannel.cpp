/**
 * SECTION:element-cvbschannel
 * @title: cvbschannel
 *
 * cvbschannel turns frames into a capture on a free-running clock, with the faults of a deck, a cable and an ADC. By
 * default it adds none. The same seed gives the same samples.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! cvbschannel rate=40e6 wow-ns=6000 colour-under=true ! cvbspack ! \
 *     fakesink
 * ]|
 */
#include "cvbs/generate/channel.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

class ChannelElement : public StageFilter<Channel, ChannelSettings> {
 public:
  using StageFilter::StageFilter;

 private:
  // The output has its own speed, so metas and events are placed on its time and not the input's.
  void queue_metas(GstBuffer* /*buffer*/, double /*start_ns*/) override {}
  void observe(const Block& block, GstBuffer* buffer) override {
    const double origin_ns = std::exchange(has_begun_, true) ? 0 : block.start_ns;
    if (buffer != nullptr) {
      outlet().timeline.add_metas(buffer, {origin_ns + stage().output_ns(0), origin_ns + stage().output_ns(1)});
    }
  }
  [[nodiscard]] double input_place() const override { return stage().output_ns(0); }
  void stop() override {
    StageFilter::stop();
    has_begun_ = false;
  }

  [[nodiscard]] StreamFormat output_format(const StreamFormat& input) const override {
    return {.standard = input.standard, .rate = rate_fraction(settings.get().rate_hz), .signal = input.signal};
  }

  bool has_begun_ = false;  ///< Until then the stage's times count from 0.
};

std::vector<Property> describe_cvbschannel(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::free, Timing::free));
  using S = ChannelSettings;
  return Properties<ChannelElement>()
      .number("rate", "Samples a second", &S::rate_hz, lowest_rate_hz, highest_rate_hz, Use::at_start)
      .integer("seed", "Picks the noise, the dropouts and the phases of wow and flutter", &S::seed, 0, G_MAXINT,
               Use::at_start)
      .number("speed-error", "The ppm by which the source runs fast", &S::speed_error_ppm, -1e5, 1e5, Use::at_start)
      .number("wow-ns", "Peak time-base error of the slow wave, in ns", &S::wow_ns, 0, 5e4, Use::at_start)
      .number("wow-frequency", "Its frequency, in Hz", &S::wow_hz, 0, 200, Use::at_start)
      .number("flutter-ns", "Peak time-base error of the fast wave, in ns", &S::flutter_ns, 0, 2e3, Use::at_start)
      .number("flutter-frequency", "Its frequency, in Hz", &S::flutter_hz, 0, 5000, Use::at_start)
      .number("skew-ns", "The step at the head switch, in ns; positive makes that line long", &S::skew_ns, -3e4, 3e4,
              Use::at_start)
      .flag("colour-under", "Keep the subcarrier steady while the lines wander, as a VCR does", &S::colour_under,
            Use::at_start)
      .number("noise", "Rms of white noise over the whole band, as a part of white", &S::noise, 0, 10,
              Use::controllable)
      .number("hum", "Peak of mains hum, as a part of white", &S::hum, 0, 10, Use::controllable)
      .number("hum-frequency", "Its frequency, in Hz", &S::hum_hz, 0, 1000, Use::at_start)
      .number("coupling-ms", "Time constant of a coupling capacitor, which causes sag, in ms; 0 for none",
              &S::coupling_ms, 0, 1e4, Use::while_playing)
      .number("dropouts", "Dropouts a second, each 2 to 20 us long", &S::dropouts_per_second, 0, 1e4, Use::controllable)
      .number("tone", "Peak of an interfering tone, as a part of white", &S::tone, 0, 10, Use::controllable)
      .number("tone-frequency", "Its frequency, in Hz", &S::tone_hz, 0, highest_rate_hz / 2, Use::at_start)
      .number("response", "The dB by which a first-order shelf lifts the subcarrier; negative cuts it", &S::response_db,
              -20, 20, Use::while_playing)
      .number("response-frequency", "The shelf's corner, in Hz", &S::response_hz, 5e5, 1e7, Use::while_playing)
      .number("sync-gain", "A factor on sync alone; below 1 it is crushed", &S::sync_gain, 0, 4, Use::controllable)
      .number("vertical-loss", "Lines of each field, from its first equalising pulse, that hold only noise",
              &S::vertical_loss_lines, 0, 20, Use::while_playing)
      .number("chroma-gain", "A factor on chroma and burst", &S::chroma_gain, 0, 4, Use::controllable)
      .number("chroma-bandwidth",
              "Hz on each side of the subcarrier at which chroma is halved, 500000 for VHS; 0 leaves it",
              &S::chroma_band_hz, 0, 2e6, Use::while_playing)
      .number("chroma-noise", "Rms of noise in each of U and V, as a part of white", &S::chroma_noise, 0, 1,
              Use::controllable)
      .flag("console",
            "Send 262 or 312 whole lines a picture, with plain vertical sync and the subcarrier on a crystal",
            &S::console, Use::at_start)
      .number("square-wave", "The subcarrier's third harmonic, where 1 is a square wave's", &S::square_wave, 0, 1,
              Use::at_start)
      .done();
}

ElementType cvbschannel_type() {
  return {.name = "cvbschannel",
          .type_name = "GstCvbsChannel",
          .title = "Analogue channel",
          .classification = "Filter/Effect/Video",
          .description =
              "Resamples frames of analogue video to any rate, with seeded flutter, skew, noise, hum, sag and dropouts",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<ChannelElement>,
          .describe = describe_cvbschannel};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbschannel, cvbs::gst::register_as<cvbs::gst::cvbschannel_type>)

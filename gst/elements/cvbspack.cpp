/**
 * SECTION:element-cvbspack
 * @title: cvbspack
 *
 * cvbspack is the inverse of cvbsparse: it turns samples into the bytes of a file or a DAC. A sample becomes sample ×
 * gain + offset, where the format's full scale is ±1.
 *
 * With a modulation, the samples are those of a carrier of amplitude 1, as I and Q or as a disc's RF, so an offset is a
 * receiver's spike. AM has a sound of 1 kHz, and a disc has that on the left and 400 Hz on the right.
 * Digital and stereo sound have those two tones, and a second language has the lower one.
 *
 * A tape takes y-c. Its FM sound is 1 kHz at reference level on the first carrier, and 400 Hz at 20 dB less on the
 * second.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! cvbschannel rate=20e6 ! cvbspack format=u8 dither=true ! fakesink
 * ]|
 */
#include "cvbs/capture/packer.hpp"
#include "cvbs/sound/sound_modulators.hpp"
#include "cvbs/tape/tape_recorder.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

struct PackElementSettings : PackSettings, TransmitterSettings {};

class PackStage : public Stage {
 public:
  PackStage(const StreamFormat& format, const PackElementSettings& settings, std::function<void(BufferRef, Span)> send)
      : packer(settings), send_(std::move(send)) {
    const auto on_block = [this](const Block& block) { pack(block); };
    if (settings.modulation == Modulation::tape) {
      transmitter_ = std::make_unique<TapeRecorder>(format, settings, on_block);
    } else if (has_carrier(settings.modulation)) {
      transmitter_ = std::make_unique<Transmitter>(format, settings, sound_modulators_for(settings), on_block);
    }
  }

  void push(const Block& block) override { transmitter_ ? transmitter_->push(block) : pack(block); }

  void finish() override {
    if (transmitter_) {
      transmitter_->finish();
    }
    const std::vector<float> blanking(packer.samples_missing());
    pack({nullptr, blanking, end_ns_, end_ns_});
  }

  Packer packer;

 private:
  void pack(const Block& block) {
    end_ns_ = block.end_ns;
    const std::size_t size = packer.size_for(block.samples.size());
    BufferRef buffer(gst_buffer_new_allocate(nullptr, size, nullptr));
    packer.pack(block.samples, Mapped(buffer.get(), GST_MAP_WRITE).bytes().data());
    stamp(buffer.get(), block.start_ns, block.end_ns);
    if (size > 0) {
      send_(std::move(buffer), {block.start_ns, block.end_ns});
    }
  }

  std::unique_ptr<Stage> transmitter_;
  std::function<void(BufferRef, Span)> send_;
  double end_ns_ = 0;
};

class PackElement : public Adjustable<PackElementSettings> {
 public:
  using Adjustable::Adjustable;

 private:
  [[nodiscard]] CapsRef offers(const GstCaps* /*input*/) const override {
    return CapsRef(gst_caps_new_empty_simple(capture_media_type));
  }
  std::unique_ptr<Stage> make_stage(const StreamFormat& input, const PackElementSettings& values) override {
    return std::make_unique<PackStage>(input, values,
                                       [this](BufferRef buffer, Span span) { push(std::move(buffer), span); });
  }
  void adjust(Stage& stage, const PackElementSettings& values) override {
    static_cast<PackStage&>(stage).packer.adjust(values);
  }
};

std::vector<Property> describe_cvbspack(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::free));
  add_pad_template(element_class, "src", GST_PAD_SRC, CapsRef(gst_caps_new_empty_simple(capture_media_type)));
  return Properties<PackElement>()
      .choice("format", "The samples' format; any but auto", &PackSettings::format, "GstCvbsSampleFormat",
              Use::at_start)
      .number("gain", "The output for a step of 1 in the input, where full scale is ±1", &PackSettings::gain, -1e6, 1e6,
              Use::controllable)
      .number("offset", "The output for an input of 0", &PackSettings::offset, -1e6, 1e6, Use::controllable)
      .flag("dither", "Add triangular noise of ±1 code before rounding", &PackSettings::dither, Use::while_playing)
      .choice("modulation", "The carrier to put the video on", &TransmitterSettings::modulation, "GstCvbsModulation",
              Use::at_start)
      .number("carrier",
              "Hz from the centre of I and Q to AM's carrier, or to FM's blanking; or by which a tape's FM is off",
              &TransmitterSettings::carrier_hz, -1e8, 1e8, Use::at_start)
      .number("deviation", "FM's, in Hz from the tip of sync to white; negative if white is lower",
              &TransmitterSettings::deviation_hz, -1e8, 1e8, Use::at_start)
      .flag("emphasis", "Give FM the pre-emphasis of ITU-R F.405", &TransmitterSettings::emphasis, Use::at_start)
      .number("carrier-noise", "Rms noise in each of I and Q, where the carrier is 1",
              &TransmitterSettings::carrier_noise, 0, 10, Use::at_start)
      .choice("sound", "The sound of a disc or of AM", &TransmitterSettings::sound, "GstCvbsSentSound", Use::at_start)
      .text("bitstream", "A file of DTS or AC-3, whose first 16 MiB are repeated", &TransmitterSettings::bitstream,
            Use::at_start)
      .choice("tape", "A tape's format; auto is vhs", &TransmitterSettings::tape, "GstCvbsTape", Use::at_start)
      .choice("tape-speed", "Its speed; auto is sp", &TransmitterSettings::tape_speed, "GstCvbsTapeSpeed",
              Use::at_start)
      .number("head-slope", "The dB that the heads lose in each MHz", &TransmitterSettings::head_slope_db, -10, 10,
              Use::at_start)
      .number("mistracking", "The dB that the FM has lost by the end of each track",
              &TransmitterSettings::mistracking_db, 0, 60, Use::at_start)
      .flag("hi-fi", "For VHS, give the audio heads' RF instead; for Betamax, add its sound",
            &TransmitterSettings::hi_fi, Use::at_start)
      .done();
}

ElementType cvbspack_type() {
  return {.name = "cvbspack",
          .type_name = "GstCvbsPack",
          .title = "Capture packer",
          .classification = "Codec/Encoder/Video",
          .description = "Turns analogue video samples into integers for a file or a DAC",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<PackElement>,
          .describe = describe_cvbspack};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbspack, cvbs::gst::register_as<cvbs::gst::cvbspack_type>)

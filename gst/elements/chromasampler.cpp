/**
 * SECTION:element-chromasampler
 * @title: chromasampler
 *
 * chromasampler puts luma and chroma on the sampling positions of digital video. It decodes locked or framed
 * video/x-cvbs, and it converts 4:4:4, 4:2:2, 4:1:1 and 12:4:0 video, of active or whole lines. The format, the height,
 * the field order and the pixel aspect are negotiated, and the aspect follows the wide-screen signal where it may.
 * It is a GstColorBalance. A frame that is flagged DECODE_ONLY helps to decode its neighbours, and gives no picture.
 *
 * Before each decoded picture in which something was invented, moved, compressed or clipped, a "chromasampler" message
 * gives those of these that apply:
 * |[
 * concealed, concealed-pixels     the dropouts that were filled, and their pixels
 * black                           true where the frame had no signal, and was made black
 * chroma-delay                    the ns by which chroma was delayed, as the test lines ask
 * compressed                      the part of the picture that was beyond -5% or 105%, and was compressed
 * white-clipped, luma-highest     the part that was too high to be kept, and how high it went
 * black-clipped, luma-lowest      the same for what was too low
 * colour-clipped, chroma-highest  the same for Cb and Cr, whose nominal peak is 0.5
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! chromasampler ! avenc_dvvideo ! fakesink
 * ]|
 */
#include <numeric>

#include "cvbs/dsp/parallel.hpp"
#include "elements/elements.hpp"
#include "support/colour_balance.hpp"
#include "support/data_metas.hpp"
#include "support/decoded_pictures.hpp"
#include "support/frame_readings.hpp"
#include "support/picture_converter.hpp"

namespace cvbs::gst {
namespace {

struct SamplerSettings : DecoderSettings {
  bool progressive = false;
  Timestamps timestamps = Timestamps::capture;
  int line_start_clocks = 0;
};

class ChromaSamplerElement : public Adjustable<SamplerSettings, PictureFilter> {
 public:
  using Adjustable::Adjustable;

 private:
  static bool decodes(const GstCaps* input) { return input == nullptr || has_media_type(input, signal_media_type); }

  [[nodiscard]] CapsRef offers(const GstCaps* input) const override {
    return decodes(input) ? decoded_offers(format_of(input).scan(), settings.get().progressive,
                                           pictures_ && pictures_->is_slow(), pictures_ && pictures_->is_wide())
                          : converted_offers(input);
  }
  [[nodiscard]] CapsRef last_resorts(const GstCaps* input) const override {
    return decodes(input) ? labelled_square(offers(input).get()) : PictureFilter::last_resorts(input);
  }

  std::unique_ptr<Stage> make_stage(const StreamFormat& input, const SamplerSettings& values) override {
    const PictureShape shape = pictures_.emplace(*this, input, values.timestamps).take_new_shape().value();
    return std::make_unique<Decoder>(input, shape.raster, shape.picture, values, *pictures_);
  }
  void adjust(Stage& stage, const SamplerSettings& values) override { static_cast<Decoder&>(stage).adjust(values); }

  void observe(const Block& block, GstBuffer* buffer) override {
    if (const std::optional<bool> wide = buffer != nullptr ? is_wide(buffer) : std::nullopt) {
      pictures_->note_shape(block.start_ns, *wide);
    }
    if (is_decode_only(buffer)) {
      pictures_->hide(std::midpoint(block.start_ns, block.end_ns));
    }
  }

  void start(const GstCaps* caps) override {
    if (decodes(caps)) {
      return PictureFilter::start(caps);
    }
    converter_.emplace(caps, output_caps(), settings.get().line_start_clocks);
    converted_caps_.reset(gst_caps_copy(output_caps()));
    set_latency(0);
  }

  void queue_metas(GstBuffer* buffer, double start_ns) override {
    if (!converter_) {
      PictureFilter::queue_metas(buffer, start_ns);
    }
  }

  double consume(GstBuffer* buffer, double expected_ns) override {
    if (!converter_) {
      return PictureFilter::consume(buffer, expected_ns);
    }
    const double start_ns = GST_BUFFER_PTS_IS_VALID(buffer) ? static_cast<double>(GST_BUFFER_PTS(buffer)) : expected_ns;
    const bool spans_time = GST_BUFFER_PTS_IS_VALID(buffer) && GST_BUFFER_DURATION_IS_VALID(buffer);
    const double end_ns = start_ns + (spans_time ? static_cast<double>(GST_BUFFER_DURATION(buffer)) : 0);
    if (is_due({start_ns, end_ns})) {
      if (!same_caps(converted_caps_.get(), output_caps())) {
        start(input_caps());
      }
      pass(converter_->convert(buffer, take_buffer()));
    }
    return spans_time ? end_ns : expected_ns;
  }

  double fill(double from_ns, double to_ns) override {
    if (!converter_) {
      return PictureFilter::fill(from_ns, to_ns);
    }
    push_event(EventRef(gst_event_new_gap(clock_time(from_ns), clock_time(to_ns - from_ns))));
    return to_ns;
  }

  void stop() override {
    PictureFilter::stop();
    pictures_.reset();
    converter_.reset();
  }

  std::optional<DecodedPictures> pictures_;
  std::optional<PictureConverter> converter_;
  CapsRef converted_caps_;
};

std::vector<Property> describe_chromasampler(GstElementClass* element_class) {
  PictureFilter::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, join(signal_caps(Timing::locked), readable_video_caps()));
  add_pad_template(element_class, "src", GST_PAD_SRC, writable_video_caps());
  return Properties<ChromaSamplerElement>()
      .choice("comb", "How luma and chroma are separated", &SamplerSettings::comb, "GstCvbsComb", Use::while_playing)
      .number("hue", "Degrees by which colours are turned, from +U towards +V", &SamplerSettings::hue_degrees, -180,
              180, Use::controllable)
      .number("saturation", "A factor on chroma, after its automatic gain", &SamplerSettings::saturation, 0, 4,
              Use::controllable)
      .number("contrast", "A factor on decoded luma, about black", &SamplerSettings::contrast, 0, 4, Use::controllable)
      .number("brightness", "Parts of white that are added to decoded luma", &SamplerSettings::brightness, -1, 1,
              Use::controllable)
      .number("chroma-delay", "The ns by which decoded chroma is delayed; negative is earlier",
              &SamplerSettings::chroma_delay_ns, -longest_chroma_delay_ns, longest_chroma_delay_ns, Use::controllable)
      .integer("chroma-rows", "The rows of the frame by which decoded chroma is moved down; negative is up",
               &SamplerSettings::chroma_rows, -most_chroma_rows, most_chroma_rows, Use::controllable)
      .flag("align-chroma", "Where chroma-delay is 0, undo the delay of chroma that the signal's test lines show",
            &SamplerSettings::align_chroma, Use::while_playing)
      .choice("setup", "Whether black is 7.5% above blanking; auto follows what was found for each recording",
              &SamplerSettings::setup, "GstCvbsSwitch", Use::while_playing)
      .choice("overload", "What becomes of decoded levels beyond -5% and 105%", &SamplerSettings::overload,
              "GstCvbsOverload", Use::while_playing)
      .flag("conceal", "Fill dropouts from nearby lines and fields, and make frames with no signal black",
            &SamplerSettings::conceal, Use::while_playing)
      .flag("denoise", "Average noise away over several frames, through motion; adds a frame of latency",
            &SamplerSettings::denoise, Use::while_playing)
      .flag("progressive", "Give one picture of half the rows for each field", &SamplerSettings::progressive,
            Use::at_start)
      .choice("timestamps", "How decoded pictures are timed", &SamplerSettings::timestamps, "GstCvbsTimestamps",
              Use::at_start)
      .integer("line-start", "Luma clocks after 0H at which whole-line video's lines begin",
               &SamplerSettings::line_start_clocks, -68, 132, Use::at_start)
      .integer("n-threads", "Threads that decode each picture, with the same result; 0 is one to each core",
               &SamplerSettings::threads, 0, most_threads, Use::at_start)
      .add(post_messages_property())
      .done();
}

ElementType chromasampler_type() {
  return {
      .name = "chromasampler",
      .type_name = "GstChromaSampler",
      .title = "Chroma sampler",
      .classification = "Filter/Converter/Video",
      .description = "Decodes analogue video, or resamples digital video, to co-sited luma and chroma counted from 0H",
      .parent = GST_TYPE_BASE_TRANSFORM,
      .make = make<ChromaSamplerElement>,
      .describe = describe_chromasampler,
      .add_interfaces = add_colour_balance};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(chromasampler, cvbs::gst::register_as<cvbs::gst::chromasampler_type>)

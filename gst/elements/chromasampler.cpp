// chromasampler puts luma and chroma on the sampling positions of digital video. It decodes locked or framed
// video/x-cvbs, and it converts 4:4:4, 4:2:2, 4:1:1 and 12:4:0 video, of active or whole lines. The format, the height,
// the field order and the pixel aspect are negotiated.
//
//   gst-launch-1.0 cvbstestsrc num-buffers=30 ! chromasampler ! avenc_dvvideo ! fakesink
#include "cvbs/picture/decoder.hpp"
#include "cvbs/picture/video_sampler.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"
#include "support/video_io.hpp"

namespace cvbs::gst {
namespace {

struct SamplerSettings : DecoderSettings {
  bool progressive = false;
  int line_start_clocks = 0;
};

class ChromaSamplerElement : public SignalFilter, private PictureSink {
 public:
  using SignalFilter::SignalFilter;
  Shared<SamplerSettings> settings;

 private:
  const VideoFormat& negotiate(const CapsRef& offers) {
    const CapsRef caps = choose_caps(source_pad(), offers.get());
    if (!caps) {
      throw SettingsError("the next element takes none of the pictures that can be made from this input, such as " +
                          take_string(gst_caps_to_string(CapsRef(gst_caps_copy_nth(offers.get(), 0)).get())));
    }
    set_caps(caps);
    return output_.emplace(video_format_of(caps.get())).format();
  }

  std::unique_ptr<Stage> make_stage(const StreamFormat& input) override {
    const SamplerSettings now = settings.get();
    const VideoFormat& video = negotiate(decoded_offers(input.scan(), now.progressive));
    const std::optional<Raster> raster =
        find_raster(input.scan(), video.picture.height * (now.progressive ? 2 : 1), video.top_field_first);
    return std::make_unique<Decoder>(input, raster.value_or(rasters_of(input.scan()).front()), video.picture, now,
                                     static_cast<PictureSink&>(*this));
  }

  void adjust(Stage& stage) override {
    if (const auto changed = settings.take_change()) {
      static_cast<Decoder&>(stage).adjust(*changed);
    }
  }

  Planes begin_picture() override { return output_ ? output_->begin_writing() : Planes{}; }

  void end_picture(double start_ns, double end_ns) override {
    if (!output_) {
      return;
    }
    BufferRef buffer = output_->end_writing();
    stamp(buffer.get(), start_ns, end_ns);
    const VideoFormat& video = output_->format();
    if (video.picture.interlaced) {
      GST_BUFFER_FLAG_SET(buffer.get(),
                          GST_VIDEO_BUFFER_FLAG_INTERLACED | (video.top_field_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0));
    }
    push(std::move(buffer));
  }

  void start(const GstCaps* caps) override {
    if (caps == nullptr || has_media_type(caps, signal_media_type)) {
      return SignalFilter::start(caps);
    }
    const PictureFormat& in = input_.emplace(video_format_of(caps)).format().picture;
    sampler_.emplace(in, negotiate(converted_offers(caps)).picture, settings.get().line_start_clocks);
    set_latency(0);
  }

  double consume(GstBuffer* buffer, double expected_ns) override {
    if (!sampler_ || !input_ || !output_) {
      return SignalFilter::consume(buffer, expected_ns);
    }
    sampler_->convert(input_->read(buffer), output_->begin_writing());
    input_->release();
    BufferRef converted = output_->end_writing();
    gst_buffer_copy_into(converted.get(), buffer,
                         static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS), 0,
                         static_cast<gsize>(-1));
    push(std::move(converted));
    return GST_BUFFER_PTS_IS_VALID(buffer) && GST_BUFFER_DURATION_IS_VALID(buffer)
               ? static_cast<double>(GST_BUFFER_PTS(buffer) + GST_BUFFER_DURATION(buffer))
               : expected_ns;
  }

  double fill(double from_ns, double to_ns) override {
    if (!sampler_) {
      return SignalFilter::fill(from_ns, to_ns);
    }
    push_event(EventRef(gst_event_new_gap(clock_time(from_ns), clock_time(to_ns - from_ns))));
    return to_ns;
  }

  void stop() override {
    SignalFilter::stop();
    sampler_.reset();
    input_.reset();
    output_.reset();
  }

  std::optional<VideoAccess> input_;
  std::optional<VideoAccess> output_;
  std::optional<VideoSampler> sampler_;
};

std::vector<Property> describe_chromasampler(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, join(signal_caps(Timing::locked), readable_video_caps()));
  add_pad_template(element_class, "src", GST_PAD_SRC, writable_video_caps());
  return Properties<ChromaSamplerElement>()
      .choice("comb", "How luma and chroma are separated", &SamplerSettings::comb, "GstCvbsComb", Use::while_playing)
      .number("hue", "Degrees by which colours are turned, from +U towards +V", &SamplerSettings::hue_degrees, -180,
              180, Use::controllable)
      .number("saturation", "A factor on chroma, after its automatic gain", &SamplerSettings::saturation, 0, 4,
              Use::controllable)
      .flag("conceal", "Fill damaged spans from nearby lines, and make frames with no signal black",
            &SamplerSettings::conceal, Use::while_playing)
      .flag("progressive", "Give one picture of half the rows for each field", &SamplerSettings::progressive,
            Use::at_start)
      .integer("line-start", "Luma clocks after 0H at which whole-line video's lines begin",
               &SamplerSettings::line_start_clocks, -68, 132, Use::at_start)
      .done();
}

}  // namespace

ElementType chromasampler_type() {
  return {
      .name = "chromasampler",
      .type_name = "GstChromaSampler",
      .title = "Chroma sampler",
      .classification = "Filter/Converter/Video",
      .description = "Decodes analogue video, or resamples digital video, to co-sited luma and chroma counted from 0H",
      .make = make<ChromaSamplerElement>,
      .describe = describe_chromasampler};
}

}  // namespace cvbs::gst

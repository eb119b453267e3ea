// cvbsscope draws a waveform monitor, a vectorscope or a jitter meter: one 768x576 picture for each frame. Jitter is
// gone once a stream is locked, so that mode belongs before genlock.
//
//   gst-launch-1.0 cvbstestsrc num-buffers=30 ! cvbsscope mode=vector ! videoconvert ! fakesink
#include "cvbs/measure/scope.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"
#include "support/video_io.hpp"

namespace cvbs::gst {
namespace {

CapsRef image_caps() {
  return CapsRef(gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING, "BGRx", "width", G_TYPE_INT, Image::width,
                                     "height", G_TYPE_INT, Image::height, "pixel-aspect-ratio", GST_TYPE_FRACTION, 1, 1,
                                     "interlace-mode", G_TYPE_STRING, "progressive", "framerate",
                                     GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, nullptr));
}

class ScopeElement : public SignalFilter, private ImageSink {
 public:
  using SignalFilter::SignalFilter;
  Shared<ScopeSettings> settings;

 private:
  std::unique_ptr<Stage> make_stage(const StreamFormat& input) override {
    auto scope = std::make_unique<Scope>(input, settings.get(), static_cast<ImageSink&>(*this));
    const CapsRef caps = image_caps();
    gst_caps_set_simple(caps.get(), "framerate", GST_TYPE_FRACTION, input.scan().frame_rate.numerator,
                        input.scan().frame_rate.denominator, nullptr);
    set_caps(caps);
    return scope;
  }

  void adjust(Stage& stage) override {
    if (const auto changed = settings.take_change()) {
      static_cast<Scope&>(stage).adjust(*changed);
    }
  }

  std::span<std::uint32_t> begin_image() override {
    mapped_.reset();
    image_ = pool_.take();
    return {reinterpret_cast<std::uint32_t*>(mapped_.emplace(image_.get(), GST_MAP_READWRITE).bytes().data()),
            Image::pixels};
  }

  void end_image(double start_ns, double end_ns) override {
    mapped_.reset();
    stamp(image_.get(), start_ns, end_ns);
    push(std::move(image_));
  }

  BufferPool pool_{4 * Image::pixels};
  BufferRef image_;
  std::optional<Mapped> mapped_;
};

std::vector<Property> describe_cvbsscope(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::free));
  add_pad_template(element_class, "src", GST_PAD_SRC, image_caps());
  return Properties<ScopeElement>()
      .choice("mode", "The instrument", &ScopeSettings::mode, "GstCvbsScopeMode", Use::while_playing)
      .choice("sweep", "What the waveform monitor's width spans", &ScopeSettings::sweep, "GstCvbsSweep",
              Use::while_playing)
      .choice("graticule", "The waveform monitor's scale", &ScopeSettings::graticule, "GstCvbsGraticule",
              Use::while_playing)
      .integer("line", "The only line to show, from 1 through the frame; 0 shows them all", &ScopeSettings::line, 0,
               1125, Use::controllable)
      .done();
}

}  // namespace

ElementType cvbsscope_type() {
  return {.name = "cvbsscope",
          .type_name = "GstCvbsScope",
          .title = "Analogue video scope",
          .classification = "Visualization/Video",
          .description = "Draws a waveform monitor, a vectorscope or a jitter meter",
          .make = make<ScopeElement>,
          .describe = describe_cvbsscope};
}

}  // namespace cvbs::gst

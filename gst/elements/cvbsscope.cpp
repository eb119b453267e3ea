/**
 * SECTION:element-cvbsscope
 * @title: cvbsscope
 *
 * cvbsscope draws a waveform monitor, a vectorscope or a jitter meter: one 768x576 picture for each frame. Jitter is
 * gone once a stream is locked, so that mode belongs before genlock.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! cvbsscope mode=vector ! videoconvert ! fakesink
 * ]|
 */
#include "cvbs/display/scope.hpp"
#include "elements/elements.hpp"
#include "support/picture_filter.hpp"
#include "support/video_io.hpp"

namespace cvbs::gst {
namespace {

CapsRef image_caps() {
  return CapsRef(gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING, "BGRx", "width", G_TYPE_INT, Image::width,
                                     "height", G_TYPE_INT, Image::height, "pixel-aspect-ratio", GST_TYPE_FRACTION, 1, 1,
                                     "interlace-mode", G_TYPE_STRING, "progressive", "framerate",
                                     GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, nullptr));
}

class ScopeElement : public Adjustable<ScopeSettings, PictureFilter>, private ImageSink {
 public:
  using Adjustable::Adjustable;

 private:
  [[nodiscard]] CapsRef offers(const GstCaps* input) const override {
    const Fraction rate = frame_rate_of(input);
    CapsRef caps = image_caps();
    gst_caps_set_simple(caps.get(), "framerate", GST_TYPE_FRACTION, rate.numerator, rate.denominator, nullptr);
    return caps;
  }
  std::unique_ptr<Stage> make_stage(const StreamFormat& input, const ScopeSettings& values) override {
    return std::make_unique<Scope>(input, values, static_cast<ImageSink&>(*this));
  }
  void adjust(Stage& stage, const ScopeSettings& values) override { static_cast<Scope&>(stage).adjust(values); }

  /// Drawing goes on while samples come in, so it is not done in a buffer that downstream may want back.
  std::span<std::uint32_t> begin_image() override { return canvas_; }

  void end_image(double start_ns, double end_ns) override {
    if (!is_due({start_ns, end_ns})) {
      return;
    }
    BufferRef buffer = take_buffer();
    copy_image(canvas_, output_caps(), buffer.get());
    stamp(buffer.get(), start_ns, end_ns);
    push(std::move(buffer), {start_ns, end_ns});
  }

  std::vector<std::uint32_t> canvas_ = std::vector<std::uint32_t>(Image::pixels);
};

std::vector<Property> describe_cvbsscope(GstElementClass* element_class) {
  PictureFilter::describe_class(element_class);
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

ElementType cvbsscope_type() {
  return {.name = "cvbsscope",
          .type_name = "GstCvbsScope",
          .title = "Analogue video scope",
          .classification = "Visualization/Video",
          .description = "Draws a waveform monitor, a vectorscope or a jitter meter",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<ScopeElement>,
          .describe = describe_cvbsscope};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsscope, cvbs::gst::register_as<cvbs::gst::cvbsscope_type>)

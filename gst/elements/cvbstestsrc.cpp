/**
 * SECTION:element-cvbstestsrc
 * @title: cvbstestsrc
 *
 * cvbstestsrc makes black burst and test patterns as frames, at SC-H 0, from colour field 1. The standard and the
 * signal come from the output caps; the default is composite NTSC.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc pattern=zone-plate num-buffers=25 ! video/x-cvbs,standard=pal ! fakesink
 * ]|
 */
#include "cvbs/generate/encoder.hpp"
#include "cvbs/generate/patterns.hpp"
#include "elements/elements.hpp"
#include "support/caps.hpp"
#include "support/frame_source.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {
namespace {

struct TestSettings {
  Pattern pattern = Pattern::bars;
};

class TestSource : public FrameSource {
 public:
  using FrameSource::base;
  using FrameSource::FrameSource;
  Shared<TestSettings> settings;

 private:
  CapsRef open() override { return framed_offers(); }

  void configure(const StreamFormat& format) override {
    scan_ = &format.scan();
    encoder_ = std::make_unique<Encoder>(format, rasters_of(*scan_).front(), 1);
    picture_ = draw_pattern(settings.get().pattern, *scan_);
  }

  std::optional<Block> frame(std::int64_t number) override {
    if (const auto changed = settings.take_change()) {
      picture_ = draw_pattern(changed->pattern, *scan_);
    }
    return encoder_->encode(number, picture_);
  }

  void close() override {
    encoder_.reset();
    picture_ = {};
  }

  const Scan* scan_ = nullptr;
  std::unique_ptr<Encoder> encoder_;
  RowSource picture_;
};

std::vector<Property> describe_cvbstestsrc(GstElementClass* element_class) {
  FrameSource::describe_class(element_class);
  return Properties<TestSource>()
      .choice("pattern", "The picture", &TestSettings::pattern, "GstCvbsPattern", Use::while_playing)
      .add({g_param_spec_boolean("is-live", nick_for("is-live"), "Send frames in step with the pipeline's clock", FALSE,
                                 flags_for(Use::at_start)),
            [](Element& self, const GValue* value) {
              gst_base_src_set_live(static_cast<TestSource&>(self).base(), g_value_get_boolean(value));
            },
            [](Element& self, GValue* value) {
              g_value_set_boolean(value, gst_base_src_is_live(static_cast<TestSource&>(self).base()));
            }})
      .done();
}

ElementType cvbstestsrc_type() {
  return {.name = "cvbstestsrc",
          .type_name = "GstCvbsTestSrc",
          .title = "Analogue test generator",
          .classification = "Source/Video",
          .description = "Makes black burst, colour bars and test patterns as sampled analogue video",
          .parent = GST_TYPE_PUSH_SRC,
          .make = make<TestSource>,
          .describe = describe_cvbstestsrc};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbstestsrc, cvbs::gst::register_as<cvbs::gst::cvbstestsrc_type>)

/**
 * SECTION:element-cvbsdeinterlace
 * @title: cvbsdeinterlace
 *
 * cvbsdeinterlace gives a picture for each field, at its own time, by FFmpeg's bwdif. Where a frame came from a source
 * that is not interlaced, such as a console or a deck's menu, each field's rows are doubled instead. Progressive
 * pictures pass as they are. A frame's metas go with its first picture.
 *
 * For film, fields are matched and woven instead, by FFmpeg's fieldmatch, which follows edits that break the cadence.
 * Only a frame that is still combed is deinterlaced. With cadence=3:2, one of each five of 29.97 is then dropped. That
 * works in 8 bits.
 *
 * GStreamer 1.22's own deinterlacer repeats fields and misplaces their times.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! chromasampler ! cvbsdeinterlace ! fakesink
 * ]|
 */
#include <fmt/core.h>

#include "av/elements.hpp"
#include "av/graph_filter.hpp"
#include "cvbs/measure/cadence.hpp"
#include "support/frame_readings.hpp"
#include "support/properties.hpp"

namespace cvbs::av {
namespace {

struct DeinterlacerSettings {
  Cadence cadence = Cadence::video;
};

class Deinterlacer : public GraphFilter {
 public:
  using GraphFilter::GraphFilter;
  gst::Shared<DeinterlacerSettings> settings;

 private:
  /// Nothing for progressive pictures. Pull-down is only found at 29.97.
  [[nodiscard]] std::optional<Cadence> cadence_of(const GstVideoInfo& video) const {
    const Cadence given = settings.get().cadence;
    if (!GST_VIDEO_INFO_IS_INTERLACED(&video)) {
      return std::nullopt;
    }
    return given == Cadence::three_two && video.fps_n < 29 * video.fps_d ? Cadence::video : given;
  }

  [[nodiscard]] gst::CapsRef offers(const GstCaps* input) const override {
    const GstVideoInfo video = video_info_of(input);
    gst::CapsRef caps(gst_caps_copy(input));
    if (const std::optional<Cadence> cadence = cadence_of(video)) {
      const AVRational factor = cadence == Cadence::video       ? AVRational{2, 1}
                                : cadence == Cadence::three_two ? AVRational{4, 5}
                                                                : AVRational{1, 1};
      const AVRational rate = av_mul_q({video.fps_n, video.fps_d}, factor);
      gst_structure_remove_field(gst_caps_get_structure(caps.get(), 0), "field-order");
      gst_caps_set_simple(caps.get(), "interlace-mode", G_TYPE_STRING, "progressive", "framerate", GST_TYPE_FRACTION,
                          rate.num, rate.den, nullptr);
    }
    return caps;
  }

  /// All that is downstream's to choose passes through.
  [[nodiscard]] gst::CapsRef wanted_input(const GstCaps* downstream, const GstCaps* /*filter*/) const override {
    const gst::CapsRef loose(gst_caps_copy(downstream));
    for (guint i = 0; i < gst_caps_get_size(loose.get()); ++i) {
      gst_structure_remove_fields(gst_caps_get_structure(loose.get(), i), "interlace-mode", "framerate", nullptr);
    }
    const gst::CapsRef own(gst_pad_get_pad_template_caps(sink_pad()));
    return gst::CapsRef(gst_caps_intersect_full(loose.get(), own.get(), GST_CAPS_INTERSECT_FIRST));
  }

  [[nodiscard]] std::string graph_for(const GstVideoInfo& input, const GstVideoInfo& /*output*/) const override {
    const std::optional<Cadence> cadence = cadence_of(input);
    if (!cadence || cadence == Cadence::video) {
      return cadence ? "bwdif=mode=send_field" : "null";
    }
    return fmt::format("fieldmatch=order={}:combmatch=full, bwdif=mode=send_frame:deint=interlaced{}",
                       is_top_field_first(input) ? "tff" : "bff", cadence == Cadence::three_two ? ", decimate" : "");
  }

  [[nodiscard]] int frames_ahead() const override {
    const std::optional<Cadence> cadence = cadence_of(input_video());
    return !cadence ? 0 : cadence == Cadence::video ? 1 : cadence == Cadence::two_two ? 3 : 8;
  }

  void write_picture(const AVFrame& filtered, const Input& input, GstBuffer* picture) const override {
    if (cadence_of(input_video()) == Cadence::video && gst::picture_facts_of(input.metas.get()).is_progressive) {
      copy_to_buffer(*input.frame, output_video(), picture,
                     is_top_field_first(input_video()) ? input.outputs : 1 - input.outputs);
    } else {
      GraphFilter::write_picture(filtered, input, picture);
    }
  }
};

std::vector<gst::Property> describe_cvbsdeinterlace(GstElementClass* element_class) {
  GraphFilter::describe_class(
      element_class,
      "video/x-raw, format={ Y42B, I422_10LE, Y444, Y444_16LE, I420, Y41B }, width=[ 16, 8192 ], height=[ 16, 8192 ], "
      "interlace-mode={ interleaved, progressive }",
      "video/x-raw, format={ Y42B, I422_10LE, Y444, Y444_16LE, I420, Y41B }");
  return gst::Properties<Deinterlacer>()
      .choice("cadence", "How the fields were made", &DeinterlacerSettings::cadence, "GstCvbsCadence",
              gst::Use::at_start)
      .done();
}

gst::ElementType cvbsdeinterlace_type() {
  return {.name = "cvbsdeinterlace",
          .type_name = "GstCvbsDeinterlace",
          .title = "Deinterlacer",
          .classification = "Filter/Effect/Video/Deinterlace",
          .description = "Makes a picture of each field with FFmpeg's bwdif",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = gst::make<Deinterlacer>,
          .describe = describe_cvbsdeinterlace};
}

}  // namespace
}  // namespace cvbs::av

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsdeinterlace, cvbs::gst::register_as<cvbs::av::cvbsdeinterlace_type>)

/**
 * SECTION:element-cvbsdeinterlace
 * @title: cvbsdeinterlace
 *
 * cvbsdeinterlace gives a picture for each field, at its own time, by FFmpeg's bwdif. Where a frame came from a source
 * that is not interlaced, such as a console or a deck's menu, each field's rows are doubled instead. Progressive
 * pictures pass as they are. A frame's metas go with its first picture.
 *
 * GStreamer 1.22's own deinterlacer repeats fields and misplaces their times.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! chromasampler ! cvbsdeinterlace ! fakesink
 * ]|
 */
#include "av/elements.hpp"
#include "av/graph_filter.hpp"
#include "support/frame_readings.hpp"

namespace cvbs::av {
namespace {

class Deinterlacer : public GraphFilter {
 public:
  using GraphFilter::GraphFilter;

 private:
  [[nodiscard]] gst::CapsRef offers(const GstCaps* input) const override {
    const GstVideoInfo video = video_info_of(input);
    gst::CapsRef caps(gst_caps_copy(input));
    if (GST_VIDEO_INFO_IS_INTERLACED(&video)) {
      gst_structure_remove_field(gst_caps_get_structure(caps.get(), 0), "field-order");
      gst_caps_set_simple(caps.get(), "interlace-mode", G_TYPE_STRING, "progressive", "framerate", GST_TYPE_FRACTION,
                          2 * video.fps_n, video.fps_d, nullptr);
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
    return GST_VIDEO_INFO_IS_INTERLACED(&input) ? "bwdif=mode=send_field" : "null";
  }

  void write_picture(const AVFrame& filtered, const Input& input, GstBuffer* picture) const override {
    if (GST_VIDEO_INFO_IS_INTERLACED(&input_video()) && gst::picture_facts_of(input.metas.get()).is_progressive) {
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
  return {};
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

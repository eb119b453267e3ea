/**
 * SECTION:element-cvbsview
 * @title: cvbsview
 *
 * cvbsview makes decoded pictures fit for a browser. It crops off blanking, data and the head switch, and scales what
 * is left to square pixels. A console's 240 or 288 rows become four times as many, with sharp edges. The size is that
 * of the first picture's shape, and a later change of shape changes only the pixel aspect, so that one file can hold
 * it.
 *
 * With still=true nothing is cropped, and every picture has square pixels and its source's full height.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=30 ! chromasampler ! cvbsdeinterlace ! cvbsview ! fakesink
 * ]|
 */
#include <fmt/core.h>

#include "av/elements.hpp"
#include "av/graph_filter.hpp"
#include "support/caps.hpp"
#include "support/properties.hpp"

namespace cvbs::av {
namespace {

struct ViewSettings {
  bool still = false;
};

struct Framing {
  Framing(const GstVideoInfo& video, bool is_still) : is_one_field(video.height < 320 || video.height == 512) {
    const bool is_hd = video.width > 1000;
    // What is left has the shape of the whole.
    if (!is_still) {
      side = is_one_field || is_hd ? 8 : 20;
      top = is_one_field || is_hd ? 0 : 4;
      foot = is_one_field || is_hd ? 0 : video.height / 72 * 2;
    }
    // Four rows for each of a console's keep its edges sharp, and 4:2:0 then loses no colour.
    const int row_factor = !is_one_field ? 1 : is_still || is_hd ? 2 : 4;
    height = (video.height - top - foot) * row_factor;
    const double exact = 1.0 * (video.width - 2 * side) * video.par_n / video.par_d * row_factor;
    width = static_cast<int>(is_still ? std::lround(exact) : 2 * std::lround(exact / 2));
  }

  bool is_one_field;
  int side = 0;
  int top = 0;
  int foot = 0;
  int width = 0;
  int height = 0;
};

class Viewer : public GraphFilter {
 public:
  using GraphFilter::GraphFilter;
  gst::Shared<ViewSettings> settings;

 private:
  void change_state(GstStateChange change) override {
    GraphFilter::change_state(change);
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
      size_ = {};
    }
  }

  [[nodiscard]] gst::CapsRef offers(const GstCaps* input) const override {
    const GstVideoInfo video = video_info_of(input);
    const bool is_still = settings.get().still;
    const Framing framing(video, is_still);
    const int width = !is_still && size_.second == framing.height ? size_.first : framing.width;
    const std::string size =
        fmt::format("width={}, height={}, pixel-aspect-ratio={}/{}, framerate={}/{}, interlace-mode=progressive", width,
                    framing.height, framing.width, width, video.fps_n, video.fps_d);
    return gst::CapsRef(gst_caps_from_string(
        fmt::format(
            "video/x-raw, format={{ I420, Y444 }}, colorimetry=(string)\"{0}\", {1}; video/x-raw, format=RGB, {1}",
            gst::take_string(gst_video_colorimetry_to_string(&video.colorimetry)), size)
            .c_str()));
  }

  [[nodiscard]] std::string graph_for(const GstVideoInfo& input, const GstVideoInfo& output) const override {
    const Framing framing(input, settings.get().still);
    const int rows = input.height - framing.top - framing.foot;
    const char* matrix = input.colorimetry.matrix == GST_VIDEO_COLOR_MATRIX_SMPTE240M ? "smpte240m" : "bt601";
    const std::string across = fmt::format(
        "crop={}:{}:{}:{}, scale={}:{}:flags=lanczos+accurate_rnd+full_chroma_int:in_color_matrix={}:in_range=tv",
        input.width - 2 * framing.side, rows, framing.side, framing.top, output.width, rows, matrix);
    return rows == output.height
               ? across
               : across + fmt::format(", scale={}:{}:flags=neighbor+full_chroma_int:in_color_matrix={}", output.width,
                                      output.height, matrix);
  }

  bool prepare() override {
    const bool is_ready = GraphFilter::prepare();
    if (is_ready && output_caps() != nullptr) {
      const GstVideoInfo video = video_info_of(output_caps());
      size_ = {video.width, video.height};
    }
    return is_ready;
  }

  std::pair<int, int> size_;  ///< Of the pictures that have been sent.
};

std::vector<gst::Property> describe_cvbsview(GstElementClass* element_class) {
  GraphFilter::describe_class(
      element_class,
      "video/x-raw, format={ Y42B, I422_10LE, Y444, Y444_16LE }, width=[ 64, 8192 ], height=[ 64, 8192 ]",
      "video/x-raw, format={ I420, Y444, RGB }");
  return gst::Properties<Viewer>()
      .flag("still", "Crop nothing, and give every picture square pixels", &ViewSettings::still, gst::Use::at_start)
      .done();
}

gst::ElementType cvbsview_type() {
  return {.name = "cvbsview",
          .type_name = "GstCvbsView",
          .title = "Viewing framer",
          .classification = "Filter/Converter/Video/Scaler",
          .description = "Crops decoded pictures and scales them to square pixels",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = gst::make<Viewer>,
          .describe = describe_cvbsview};
}

}  // namespace
}  // namespace cvbs::av

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsview, cvbs::gst::register_as<cvbs::av::cvbsview_type>)

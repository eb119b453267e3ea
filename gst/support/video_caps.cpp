#include "support/video_caps.hpp"

#include <fmt/core.h>

#include "cvbs/picture/video_sampler.hpp"
#include "cvbs/standard/error.hpp"
#include "support/caps.hpp"

namespace cvbs::gst {
namespace {

struct PixelFormat {
  GstVideoFormat format;
  GstVideoFormat planar;
};

constexpr auto pixel_formats = std::to_array<PixelFormat>({
    {GST_VIDEO_FORMAT_Y41B, GST_VIDEO_FORMAT_Y41B},
    {GST_VIDEO_FORMAT_IYU1, GST_VIDEO_FORMAT_Y41B},
    {GST_VIDEO_FORMAT_Y42B, GST_VIDEO_FORMAT_Y42B},
    {GST_VIDEO_FORMAT_UYVY, GST_VIDEO_FORMAT_Y42B},
    {GST_VIDEO_FORMAT_I420, GST_VIDEO_FORMAT_I420},
    {GST_VIDEO_FORMAT_Y444, GST_VIDEO_FORMAT_Y444},
    {GST_VIDEO_FORMAT_I422_10LE, GST_VIDEO_FORMAT_I422_10LE},
    {GST_VIDEO_FORMAT_v210, GST_VIDEO_FORMAT_I422_10LE},
    {GST_VIDEO_FORMAT_Y444_10LE, GST_VIDEO_FORMAT_Y444_10LE},
    {GST_VIDEO_FORMAT_Y444_16LE, GST_VIDEO_FORMAT_Y444_16LE},
});

constexpr int hd_width = 1008;
constexpr int hd_height = 1024;

CapsRef parse(const std::string& text) { return CapsRef(gst_caps_from_string(text.c_str())); }

CapsRef raw_caps(bool with_420, const char* sizes) {
  std::string names;
  for (const PixelFormat& entry : pixel_formats) {
    if (with_420 || entry.format != GST_VIDEO_FORMAT_I420) {
      names += std::string(names.empty() ? "" : ", ") + gst_video_format_to_string(entry.format);
    }
  }
  return parse(
      fmt::format("video/x-raw, format=(string){{ {} }}, {}, framerate=(fraction)[ 0/1, 2147483647/1 ]", names, sizes));
}

CapsRef sequential_caps() {
  return parse(fmt::format("{}, width=(int){}, height=(int){}", sequential_media_type, hd_width, hd_height));
}

/// The customary aspects for 4:3 and 16:9, then those that take the whole 720 samples for the picture, as DV does.
std::vector<Fraction> aspects_of(const Scan& scan) {
  switch (scan.lines) {
    case 525: return {{10, 11}, {40, 33}, {8, 9}, {32, 27}};
    case 625: return {{12, 11}, {16, 11}, {16, 15}, {64, 45}, {59, 54}};
    default: return {{11, 6}};
  }
}

std::string pixel_aspects(const Scan& scan, bool one_field, bool wide_first = false) {
  std::vector<Fraction> aspects = aspects_of(scan);
  if (wide_first) {
    std::ranges::stable_partition(aspects, [&](Fraction aspect) { return aspect.value() > 1.15; });
  }
  std::string list;
  for (const Fraction& aspect : aspects) {
    list +=
        fmt::format("{}{}/{}", list.empty() ? "" : ", ", aspect.numerator, aspect.denominator * (one_field ? 2 : 1));
  }
  return "{ " + list + " }";
}

/// 625-line video may also be labelled with its own primaries, those of BT.470 B/G.
const char* colorimetries(const Scan& scan) {
  if (scan.tri_level) {
    return "smpte240m";
  }
  return scan.lines == 625 ? "(string){ bt601, \"2:4:16:3\" }" : "bt601";
}

/// One structure for each pixel format, with these other fields.
CapsRef in_every_format(const GstStructure* fields, bool offer_sequential) {
  CapsRef offers(gst_caps_new_empty());
  for (const PixelFormat& entry : pixel_formats) {
    GstStructure* offer = gst_structure_copy(fields);
    gst_structure_set_name(offer, "video/x-raw");
    gst_structure_set(offer, "format", G_TYPE_STRING, gst_video_format_to_string(entry.format), "chroma-site",
                      G_TYPE_STRING, "cosited", nullptr);
    gst_caps_append_structure(offers.get(), offer);
  }
  if (offer_sequential) {
    GstStructure* offer = gst_structure_copy(fields);
    gst_structure_set_name(offer, sequential_media_type);
    gst_structure_remove_fields(offer, "format", "chroma-site", nullptr);
    gst_caps_append_structure(offers.get(), offer);
  }
  return offers;
}

}  // namespace

std::size_t VideoFormat::size() const {
  return sequential() ? std::size_t{1} * (picture.width + picture.chroma_width()) * picture.height
                      : GST_VIDEO_INFO_SIZE(&info);
}

VideoFormat video_format_of(const GstCaps* caps) {
  VideoFormat video;
  if (has_media_type(caps, sequential_media_type)) {
    video.picture = {hd_width, hd_height, 8, 3, ChromaRows::sequential};
    video.top_field_first = true;
    gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "framerate", &video.frame_rate.numerator,
                               &video.frame_rate.denominator);
    return video;
  }
  if (caps == nullptr || !gst_video_info_from_caps(&video.info, caps)) {
    throw NegotiationError("pictures arrived with no valid video caps");
  }
  const GstVideoInfo& info = video.info;
  const auto* entry = std::ranges::find(pixel_formats, GST_VIDEO_INFO_FORMAT(&info), &PixelFormat::format);
  if (entry == pixel_formats.end()) {
    throw NegotiationError(fmt::format("{} pictures cannot be used here", GST_VIDEO_INFO_NAME(&info)));
  }
  gst_video_info_set_format(&video.planar, entry->planar, info.width, info.height);
  const GstVideoFormatInfo& planar = *video.planar.finfo;
  video.picture = {info.width,
                   info.height,
                   static_cast<int>(planar.depth[0]),
                   1 << planar.w_sub[1],
                   planar.h_sub[1] > 0 ? ChromaRows::halved : ChromaRows::all,
                   GST_VIDEO_INFO_IS_INTERLACED(&info)};
  video.frame_rate = {info.fps_n, info.fps_d};
  const GstVideoFieldOrder order = GST_VIDEO_INFO_FIELD_ORDER(&info);
  video.top_field_first = order != GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
  return video;
}

CapsRef encodable_video_caps() {
  CapsRef caps = raw_caps(true, "width=(int)720, height=(int){ 480, 486, 525, 576, 625 }");
  return join(join(std::move(caps), raw_caps(true, "width=(int)1008, height=(int)1024")), sequential_caps());
}

CapsRef encodable_video_caps(const Scan& scan, bool exact_rate, bool true_shape) {
  CapsRef all(gst_caps_new_empty());
  for (const Raster& raster : rasters_of(scan)) {
    const CapsRef sized = raw_caps(true, fmt::format("width={}, height={}", scan.active_clocks, raster.height).c_str());
    if (exact_rate) {
      gst_caps_set_simple(sized.get(), "framerate", GST_TYPE_FRACTION, scan.frame_rate.numerator,
                          scan.frame_rate.denominator, nullptr);
    }
    if (!true_shape) {
      all.reset(gst_caps_merge(all.release(), gst_caps_copy(sized.get())));
      continue;
    }
    // The first is 4:3, so that a scaler gives a wider picture borders, which is right on any display.
    for (const Fraction& aspect : aspects_of(scan)) {
      gst_caps_set_simple(sized.get(), "pixel-aspect-ratio", GST_TYPE_FRACTION, aspect.numerator, aspect.denominator,
                          nullptr);
      all.reset(gst_caps_merge(all.release(), gst_caps_copy(sized.get())));
    }
  }
  return scan.tri_level ? join(std::move(all), sequential_caps()) : std::move(all);
}

CapsRef readable_video_caps() {
  CapsRef caps = raw_caps(false, "width=(int){ 720, 858, 864 }, height=(int)[ 1, 625 ]");
  return join(
      join(std::move(caps), raw_caps(false, "width=(int){ 1008, 1200, 1920 }, height=(int){ 1024, 1035, 1080, 1125 }")),
      sequential_caps());
}

CapsRef writable_video_caps() {
  return join(raw_caps(true, "width=(int){ 720, 1008 }, height=(int)[ 1, 1024 ]"), sequential_caps());
}

CapsRef decoded_offers(const Scan& scan, bool progressive, bool is_slow, bool is_wide) {
  CapsRef offers(gst_caps_new_empty());
  const int pictures = progressive ? 2 : 1;
  for (const Raster& raster : rasters_of(scan)) {
    if (raster.height % pictures != 0) {
      continue;
    }
    const std::string order =
        fmt::format("interleaved, field-order={}-field-first", raster.top_field_first() ? "top" : "bottom");
    const std::string rate = fmt::format("{}/{}", scan.frame_rate.numerator * pictures, scan.frame_rate.denominator);
    const std::string slow = fmt::format("{}/1001", 30000 * pictures);
    const std::string rates =
        scan.tri_level ? fmt::format("{{ {}, {} }}", is_slow ? slow : rate, is_slow ? rate : slow) : rate;
    const CapsRef fields =
        parse(fmt::format("video/x-raw, width={}, height={}, framerate=(fraction){}, interlace-mode={}, "
                          "pixel-aspect-ratio=(fraction){}, colorimetry={}",
                          scan.active_clocks, raster.height / pictures, rates, progressive ? "progressive" : order,
                          pixel_aspects(scan, progressive, is_wide), colorimetries(scan)));
    offers = join(std::move(offers),
                  in_every_format(gst_caps_get_structure(fields.get(), 0), scan.tri_level && !progressive));
  }
  return offers;
}

CapsRef labelled_square(const GstCaps* offers) {
  CapsRef square(gst_caps_copy(offers));
  gst_caps_set_simple(square.get(), "pixel-aspect-ratio", GST_TYPE_FRACTION, 1, 1, nullptr);
  return square;
}

CapsRef converted_offers(const GstCaps* input) {
  const VideoFormat video = video_format_of(input);
  const Scan* scan = scan_of_video(video.picture.width, video.picture.height);
  if (scan == nullptr) {
    return CapsRef(gst_caps_new_empty());
  }
  const CapsRef copy(gst_caps_copy_nth(input, 0));
  GstStructure* fields = gst_caps_get_structure(copy.get(), 0);
  gst_structure_set(fields, "width", G_TYPE_INT, scan->active_clocks, "height", G_TYPE_INT,
                    scan->tri_level ? hd_height : video.picture.height, "framerate", GST_TYPE_FRACTION,
                    video.frame_rate.numerator, video.frame_rate.denominator, nullptr);
  // Raw video is labelled square by default, so the scan's own aspects are on offer after the label.
  CapsRef offers = video.picture.width == scan->active_clocks && !video.sequential()
                       ? in_every_format(fields, scan->tri_level)
                       : CapsRef(gst_caps_new_empty());
  const CapsRef aspects = parse("x/y, pixel-aspect-ratio=(fraction)" + pixel_aspects(*scan, false));
  gst_structure_set_value(fields, "pixel-aspect-ratio",
                          gst_structure_get_value(gst_caps_get_structure(aspects.get(), 0), "pixel-aspect-ratio"));
  return join(std::move(offers), in_every_format(fields, scan->tri_level));
}

}  // namespace cvbs::gst

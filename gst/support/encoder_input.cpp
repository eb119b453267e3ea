#include "support/encoder_input.hpp"

#include <fmt/core.h>

#include <map>

#include "cvbs/picture/video_sampler.hpp"
#include "support/caps.hpp"

namespace cvbs::gst {
namespace {

std::optional<LumaWeights> weights_of(GstVideoColorMatrix matrix) {
  LumaWeights weights{};
  return gst_video_color_matrix_get_Kr_Kb(matrix, &weights.red, &weights.blue) ? std::optional(weights) : std::nullopt;
}

}  // namespace

EncoderInput::EncoderInput(const GstCaps* caps)
    : given_(video_format_of(caps)), scan_(scan_of_video(given_.picture.width, given_.picture.height)) {
  if (scan_ == nullptr || !find_raster(*scan_, given_.picture.height, true)) {
    throw NegotiationError(fmt::format("pictures of {} rows fit no standard", given_.picture.height));
  }
  // GStreamer guesses what caps leave out from the height, and would take a whole raster for high definition.
  const bool is_stated =
      !given_.sequential() && gst_structure_has_field(gst_caps_get_structure(caps, 0), "colorimetry");
  const GstVideoColorimetry stated = is_stated ? given_.info.colorimetry : GstVideoColorimetry{};
  const LumaWeights own =
      weights_of(scan_->tri_level ? GST_VIDEO_COLOR_MATRIX_SMPTE240M : GST_VIDEO_COLOR_MATRIX_BT601).value();
  const Recolouring how{weights_of(stated.matrix).value_or(own), own,
                        stated.range == GST_VIDEO_COLOR_RANGE_0_255 ? given_.picture.depth : 0};
  if (how.from != how.to || how.full_range_depth > 0) {
    recolouring_ = how;
  }
  if (!recolouring_ && given_.picture.chroma_rows != ChromaRows::halved) {
    access_.emplace(given_);
    return;
  }

  // GStreamer only fills in the chroma. Its own matrices are two codes out in 8 bits, it widens codes by repeating
  // their bits, and it can overlook a change of range.
  const std::map<int, GstVideoFormat> formats{
      {8, GST_VIDEO_FORMAT_Y444}, {10, GST_VIDEO_FORMAT_Y444_10LE}, {16, GST_VIDEO_FORMAT_Y444_16LE}};
  const GstVideoInfo from = given_.info;
  GstVideoInfo to;
  gst_video_info_set_interlaced_format(&to, formats.at(given_.picture.depth), from.interlace_mode, from.width,
                                       from.height);
  to.colorimetry = from.colorimetry;
  to.fps_n = from.fps_n;
  to.fps_d = from.fps_d;
  access_.emplace(video_format_of(CapsRef(gst_video_info_to_caps(&to)).get()));
  converter_.reset(
      gst_video_converter_new(&from, &to,
                              gst_structure_new("options", GST_VIDEO_CONVERTER_OPT_DITHER_METHOD,
                                                GST_TYPE_VIDEO_DITHER_METHOD, GST_VIDEO_DITHER_NONE, nullptr)));
  converted_.reset(gst_buffer_new_allocate(nullptr, to.size, nullptr));
}

Raster EncoderInput::raster_for(GstBuffer* buffer) const {
  const GstVideoInfo& info = given_.info;
  bool top_first = rasters_of(*scan_).front().top_field_first();
  if (given_.sequential()) {
    top_first = true;
  } else if (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED &&
             GST_VIDEO_INFO_FIELD_ORDER(&info) != GST_VIDEO_FIELD_ORDER_UNKNOWN) {
    top_first = given_.top_field_first;
  } else if (buffer != nullptr && (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED ||
                                   (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_MIXED &&
                                    GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED)))) {
    top_first = GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF);
  }
  return find_raster(*scan_, given_.picture.height, top_first).value();
}

RowSource EncoderInput::read(GstBuffer* buffer) {
  if (converter_) {
    GstVideoFrame from = map_frame(given_.info, buffer, GST_MAP_READ);
    GstVideoFrame to = map_frame(access_->format().info, converted_.get(), GST_MAP_WRITE);
    gst_video_converter_frame(converter_.get(), &from, &to);
    gst_video_frame_unmap(&to);
    gst_video_frame_unmap(&from);
  }
  RowSource rows = rows_of(access_->format().picture, access_->read(converter_ ? converted_.get() : buffer));
  return recolouring_ ? recoloured(std::move(rows), *recolouring_) : rows;
}

}  // namespace cvbs::gst

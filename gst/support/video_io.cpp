#include "support/video_io.hpp"

#include <fmt/core.h>

#include <cstring>

#include "cvbs/standard/error.hpp"

namespace cvbs::gst {
namespace {

/// With nothing to convert but the layout, every code comes through unchanged.
GstVideoConverter* make_repacker(GstVideoInfo from, GstVideoInfo to) {
  to.colorimetry = from.colorimetry;
  to.chroma_site = from.chroma_site = GST_VIDEO_CHROMA_SITE_COSITED;
  to.interlace_mode = from.interlace_mode = GST_VIDEO_INTERLACE_MODE_PROGRESSIVE;
  to.fps_n = from.fps_n;
  to.fps_d = from.fps_d;
  return gst_video_converter_new(
      &from, &to,
      gst_structure_new("repack", GST_VIDEO_CONVERTER_OPT_CHROMA_MODE, GST_TYPE_VIDEO_CHROMA_MODE,
                        GST_VIDEO_CHROMA_MODE_NONE, GST_VIDEO_CONVERTER_OPT_DITHER_METHOD, GST_TYPE_VIDEO_DITHER_METHOD,
                        GST_VIDEO_DITHER_NONE, nullptr));
}

}  // namespace

GstVideoFrame map_frame(const GstVideoInfo& info, GstBuffer* buffer, GstMapFlags flags) {
  GstVideoFrame frame;
  if (gst_buffer_get_video_meta(buffer) == nullptr && gst_buffer_get_size(buffer) < info.size) {
    throw InputError(
        fmt::format("a picture has {} bytes, where its caps give {}", gst_buffer_get_size(buffer), info.size));
  }
  if (!gst_video_frame_map(&frame, &info, buffer,
                           static_cast<GstMapFlags>(int{flags} | int{GST_VIDEO_FRAME_MAP_FLAG_NO_REF}))) {
    throw InputError("a picture's memory could not be mapped");
  }
  return frame;
}

void copy_image(std::span<const std::uint32_t> pixels, const GstCaps* caps, GstBuffer* buffer) {
  GstVideoInfo info;
  gst_video_info_from_caps(&info, caps);
  GstVideoFrame frame = map_frame(info, buffer, GST_MAP_WRITE);
  for (std::ptrdiff_t row = 0; row < info.height; ++row) {
    std::memcpy(static_cast<std::uint8_t*>(frame.data[0]) + row * frame.info.stride[0], &pixels[row * info.width],
                sizeof(std::uint32_t) * info.width);
  }
  gst_video_frame_unmap(&frame);
}

VideoAccess::~VideoAccess() {
  release();
  if (converter_ != nullptr) {
    gst_video_converter_free(converter_);
  }
}

void VideoAccess::release() {
  if (frame_) {
    gst_video_frame_unmap(&*frame_);
  }
  frame_.reset();
  bytes_.reset();
  buffer_.reset();
}

Planes VideoAccess::map(GstMapFlags flags) {
  const PictureFormat& picture = format_.picture;
  if (format_.sequential()) {
    std::uint8_t* luma = bytes_.emplace(buffer_.get(), flags).bytes().data();
    return {{luma, luma + std::ptrdiff_t{picture.width} * picture.height}, {picture.width, picture.chroma_width()}};
  }
  const GstVideoFrame& frame = frame_.emplace(format_.packed() ? map_frame(format_.planar, twin_.get(), flags)
                                                               : map_frame(format_.info, buffer_.get(), flags));
  Planes planes;
  for (int plane = 0; plane < 3; ++plane) {
    planes.data[plane] = static_cast<std::uint8_t*>(GST_VIDEO_FRAME_PLANE_DATA(&frame, plane));
    planes.stride[plane] = GST_VIDEO_FRAME_PLANE_STRIDE(&frame, plane);
  }
  return planes;
}

void VideoAccess::repack(bool to_planes) {
  if (converter_ == nullptr) {
    converter_ = to_planes ? make_repacker(format_.info, format_.planar) : make_repacker(format_.planar, format_.info);
  }
  GstVideoInfo packed_info = format_.info;
  packed_info.interlace_mode = GST_VIDEO_INTERLACE_MODE_PROGRESSIVE;
  GstVideoFrame packed = map_frame(packed_info, buffer_.get(), to_planes ? GST_MAP_READ : GST_MAP_WRITE);
  GstVideoFrame planar = map_frame(format_.planar, twin_.get(), GST_MAP_READWRITE);
  gst_video_converter_frame(converter_, to_planes ? &packed : &planar, to_planes ? &planar : &packed);
  gst_video_frame_unmap(&planar);
  gst_video_frame_unmap(&packed);
}

Planes VideoAccess::read(GstBuffer* buffer) {
  release();
  if (gst_buffer_get_size(buffer) < format_.size() && gst_buffer_get_video_meta(buffer) == nullptr) {
    throw InputError(fmt::format("a picture of {} bytes is smaller than the {} that its caps need",
                                 gst_buffer_get_size(buffer), format_.size()));
  }
  buffer_.reset(gst_buffer_ref(buffer));
  if (format_.packed()) {
    if (!twin_) {
      twin_.reset(gst_buffer_new_allocate(nullptr, GST_VIDEO_INFO_SIZE(&format_.planar), nullptr));
    }
    repack(true);
  }
  return map(GST_MAP_READ);
}

Planes VideoAccess::begin_writing(BufferRef buffer) {
  release();

  if (format_.packed() && !twin_) {
    twin_.reset(gst_buffer_new_allocate(nullptr, GST_VIDEO_INFO_SIZE(&format_.planar), nullptr));
  }
  buffer_ = std::move(buffer);
  return map(GST_MAP_READWRITE);
}

BufferRef VideoAccess::end_writing() {
  BufferRef written = std::move(buffer_);
  release();
  buffer_ = std::move(written);
  if (format_.packed()) {
    repack(false);
  }
  return std::move(buffer_);
}

}  // namespace cvbs::gst

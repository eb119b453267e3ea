#include "av/libav.hpp"

extern "C" {
#include <libavutil/imgutils.h>
}
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/caps.hpp"
#include "support/video_io.hpp"

namespace cvbs::av {
namespace {

GstDebugCategory* log_category = nullptr;

void mark_interlaced(AVFrame& frame, bool top_field_first) {
#ifdef AV_FRAME_FLAG_INTERLACED
  frame.flags |= AV_FRAME_FLAG_INTERLACED | (top_field_first ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0);
#else
  frame.interlaced_frame = 1;
  frame.top_field_first = top_field_first ? 1 : 0;
#endif
}

}  // namespace

Packet packet_of(std::string_view bytes) {
  Packet packet = new_packet();
  check(av_new_packet(packet.get(), static_cast<int>(bytes.size())), "there is no memory for it");
  std::ranges::copy(bytes, packet->data);
  packet->flags = AV_PKT_FLAG_KEY;
  return packet;
}

void check(int status, const char* what) {
  if (status < 0) {
    std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
    av_strerror(status, text.data(), text.size());
    throw FileError(fmt::format("{}: {}", what, text.data()));
  }
}

Options::Options(const std::string& text) {
  check(av_dict_parse_string(&entries, text.c_str(), "=", ":", 0), "its options could not be read");
}

Demuxer open_demuxer(const std::string& path, const char* format) {
  AVFormatContext* opened = nullptr;
  avformat_open_input(&opened, url_of(path).c_str(), av_find_input_format(format), nullptr);
  return Demuxer(opened);
}

GstVideoInfo video_info_of(const GstCaps* caps) {
  GstVideoInfo video;
  if (caps == nullptr || !gst_video_info_from_caps(&video, caps) || video.fps_n <= 0) {
    throw gst::NegotiationError("pictures arrived with no valid video caps, or no frame rate");
  }
  return video;
}

AVPixelFormat pixel_format_of(const GstVideoInfo& video) {
  switch (GST_VIDEO_INFO_FORMAT(&video)) {
    case GST_VIDEO_FORMAT_I422_10LE: return AV_PIX_FMT_YUV422P10LE;
    case GST_VIDEO_FORMAT_Y444_16LE: return AV_PIX_FMT_YUV444P16LE;
    case GST_VIDEO_FORMAT_Y444: return AV_PIX_FMT_YUV444P;
    case GST_VIDEO_FORMAT_Y42B: return AV_PIX_FMT_YUV422P;
    case GST_VIDEO_FORMAT_Y41B: return AV_PIX_FMT_YUV411P;
    case GST_VIDEO_FORMAT_I420: return AV_PIX_FMT_YUV420P;
    case GST_VIDEO_FORMAT_RGB: return AV_PIX_FMT_RGB24;
    default: throw gst::NegotiationError(fmt::format("{} pictures cannot be used here", GST_VIDEO_INFO_NAME(&video)));
  }
}

bool is_top_field_first(const GstVideoInfo& video) {
  return GST_VIDEO_INFO_FIELD_ORDER(&video) != GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
}

Frame frame_of(const GstVideoInfo& video, GstBuffer* buffer) {
  Frame frame = new_frame();
  const AVPixelFormat format = pixel_format_of(video);
  frame->format = format;
  describe_colours(video, *frame);
  if (GST_VIDEO_INFO_IS_INTERLACED(&video)) {
    mark_interlaced(*frame, is_top_field_first(video));
  }
  check(av_frame_get_buffer(frame.get(), 0), "there is no memory for a picture");
  if (buffer == nullptr) {
    const std::array<std::ptrdiff_t, 4> strides{frame->linesize[0], frame->linesize[1], frame->linesize[2]};
    av_image_fill_black(frame->data, strides.data(), format, frame->color_range, video.width, video.height);
    return frame;
  }
  GstVideoFrame mapped = gst::map_frame(video, buffer, GST_MAP_READ);
  for (int plane = 0; plane < static_cast<int>(GST_VIDEO_INFO_N_PLANES(&video)); ++plane) {
    av_image_copy_plane(frame->data[plane], frame->linesize[plane], static_cast<std::uint8_t*>(mapped.data[plane]),
                        mapped.info.stride[plane], av_image_get_linesize(format, video.width, plane),
                        GST_VIDEO_INFO_COMP_HEIGHT(&video, plane));
  }
  gst_video_frame_unmap(&mapped);
  return frame;
}

void copy_to_buffer(const AVFrame& frame, const GstVideoInfo& video, GstBuffer* buffer, int field) {
  GstVideoFrame mapped = gst::map_frame(video, buffer, GST_MAP_WRITE);
  for (int plane = 0; plane < static_cast<int>(GST_VIDEO_INFO_N_PLANES(&video)); ++plane) {
    const int bytes = av_image_get_linesize(pixel_format_of(video), video.width, plane);
    const std::ptrdiff_t rows = GST_VIDEO_INFO_COMP_HEIGHT(&video, plane);
    for (std::ptrdiff_t row = 0; row < rows; ++row) {
      const std::ptrdiff_t from = field < 0 ? row : std::min(row / 2 * 2 + field, rows - 1);
      std::copy_n(frame.data[plane] + from * frame.linesize[plane], bytes,
                  static_cast<std::uint8_t*>(mapped.data[plane]) + row * mapped.info.stride[plane]);
    }
  }
  gst_video_frame_unmap(&mapped);
}

void send_log_to_gstreamer() {
  GST_DEBUG_CATEGORY_INIT(log_category, "cvbsav", 0, "FFmpeg's libraries");
  av_log_set_callback([](void* /*object*/, int level, const char* format, va_list values) {
    if (level <= AV_LOG_INFO) {
      gst_debug_log_valist(log_category, level <= AV_LOG_WARNING ? GST_LEVEL_WARNING : GST_LEVEL_INFO, "", "", 0,
                           nullptr, format, values);
    }
  });
}

}  // namespace cvbs::av

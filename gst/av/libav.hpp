// Owning pointers to FFmpeg's objects, and pictures between its frames and GStreamer's buffers.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
}
#include <gst/video/video.h>

#include <memory>
#include <new>
#include <span>
#include <string>

namespace cvbs::av {

template <auto release>
struct Release {
  template <class T>
  void operator()(T* object) const {
    release(&object);
  }
};

template <class T, void (*release)(T**)>
using Owned = std::unique_ptr<T, Release<release>>;
using Frame = Owned<AVFrame, av_frame_free>;
using Packet = Owned<AVPacket, av_packet_free>;
using Demuxer = Owned<AVFormatContext, avformat_close_input>;

template <class T>
T* allocated(T* pointer) {
  return pointer != nullptr ? pointer : throw std::bad_alloc();
}

inline Frame new_frame() { return Frame(allocated(av_frame_alloc())); }
inline Packet new_packet() { return Packet(allocated(av_packet_alloc())); }
Packet packet_of(std::string_view bytes);

/// Throws FileError for a failure. `what` is as "it could not be written".
void check(int status, const char* what);

/// From "key=value:key=value".
class Options {
 public:
  explicit Options(const std::string& text);
  ~Options() { av_dict_free(&entries); }
  Options(const Options&) = delete;
  Options& operator=(const Options&) = delete;

  AVDictionary* entries = nullptr;
};

/// So that no name is taken for one of FFmpeg's protocols.
inline std::string url_of(const std::string& path) { return path == "-" ? "pipe:1" : "file:" + path; }
/// Null where the file's header cannot be read.
Demuxer open_demuxer(const std::string& path, const char* format);

/// Throws NegotiationError.
GstVideoInfo video_info_of(const GstCaps* caps);
AVPixelFormat pixel_format_of(const GstVideoInfo& video);
bool is_top_field_first(const GstVideoInfo& video);

/// Gives a frame, or an encoder, the size, format and colours of these pictures.
template <class Described>
void describe_colours(const GstVideoInfo& video, Described& described) {
  const GstVideoColorimetry& colour = video.colorimetry;
  described.width = video.width;
  described.height = video.height;
  described.sample_aspect_ratio = {video.par_n, video.par_d};
  described.color_range = GST_VIDEO_INFO_IS_RGB(&video) ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  described.color_primaries = static_cast<AVColorPrimaries>(gst_video_color_primaries_to_iso(colour.primaries));
  described.color_trc = static_cast<AVColorTransferCharacteristic>(gst_video_transfer_function_to_iso(colour.transfer));
  described.colorspace = static_cast<AVColorSpace>(gst_video_color_matrix_to_iso(colour.matrix));
}

/// A copy of the buffer's picture; or a black one, for no buffer.
Frame frame_of(const GstVideoInfo& video, GstBuffer* buffer);
/// With `field` 0 or 1, each row of that parity is written twice, and the others not at all.
void copy_to_buffer(const AVFrame& frame, const GstVideoInfo& video, GstBuffer* buffer, int field = -1);

/// To the debug category "cvbsav", in place of standard error.
void send_log_to_gstreamer();

}  // namespace cvbs::av

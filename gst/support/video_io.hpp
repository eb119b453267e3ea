// Pictures in GstBuffers as the library's planes. Packed formats pass through a planar twin.
#pragma once

#include <optional>

#include "support/buffers.hpp"
#include "support/video_caps.hpp"

namespace cvbs::gst {

/// It holds no reference to the buffer. Throws InputError for one that is too small.
GstVideoFrame map_frame(const GstVideoInfo& info, GstBuffer* buffer, GstMapFlags flags);

/// From rows of 32-bit pixels with nothing between them, into a buffer of any stride.
void copy_image(std::span<const std::uint32_t> pixels, const GstCaps* caps, GstBuffer* buffer);

/// One picture at a time, being read or being written.
class VideoAccess {
 public:
  explicit VideoAccess(const VideoFormat& format) : format_(format) {}
  ~VideoAccess();
  VideoAccess(const VideoAccess&) = delete;
  VideoAccess& operator=(const VideoAccess&) = delete;

  [[nodiscard]] const VideoFormat& format() const { return format_; }

  /// The planes last until the next call or release(). Throws InputError for a buffer that is too small.
  Planes read(GstBuffer* buffer);
  void release();

  Planes begin_writing(BufferRef buffer);
  BufferRef end_writing();

 private:
  Planes map(GstMapFlags flags);
  void repack(bool to_planes);

  VideoFormat format_;

  BufferRef buffer_;
  BufferRef twin_;
  GstVideoConverter* converter_ = nullptr;
  std::optional<Mapped> bytes_;
  std::optional<GstVideoFrame> frame_;
};

}  // namespace cvbs::gst

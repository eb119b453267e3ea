// Pictures in GstBuffers as the library's planes. Packed formats pass through a planar twin.
#pragma once

#include <optional>

#include "support/buffers.hpp"
#include "support/video_caps.hpp"

namespace cvbs::gst {

/// Buffers of one size, with no limit on their number.
class BufferPool {
 public:
  explicit BufferPool(std::size_t size);
  ~BufferPool() { gst_buffer_pool_set_active(pool_.get(), FALSE); }
  BufferPool(const BufferPool&) = delete;
  BufferPool& operator=(const BufferPool&) = delete;

  BufferRef take();

 private:
  Ref<GstBufferPool> pool_;
};

/// One picture at a time, being read or being written.
class VideoAccess {
 public:
  explicit VideoAccess(const VideoFormat& format) : format_(format), pool_(format.size()) {}
  ~VideoAccess();
  VideoAccess(const VideoAccess&) = delete;
  VideoAccess& operator=(const VideoAccess&) = delete;

  [[nodiscard]] const VideoFormat& format() const { return format_; }

  /// The planes last until the next call or release(). Throws InputError for a buffer that is too small.
  Planes read(GstBuffer* buffer);
  void release();

  Planes begin_writing();
  BufferRef end_writing();

 private:
  Planes map(GstMapFlags flags);
  void repack(bool to_planes);

  VideoFormat format_;
  BufferPool pool_;
  BufferRef buffer_;
  BufferRef twin_;
  GstVideoConverter* converter_ = nullptr;
  std::optional<Mapped> bytes_;
  std::optional<GstVideoFrame> frame_;
};

}  // namespace cvbs::gst

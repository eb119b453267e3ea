#pragma once

#include "cvbs/picture/recolour.hpp"
#include "support/video_io.hpp"

namespace cvbs::gst {

/// Pictures as the encoder takes them: in the scan's own matrix and limited range, with chroma on every row.
class EncoderInput {
 public:
  /// Throws NegotiationError for pictures that fit no scan.
  explicit EncoderInput(const GstCaps* caps);

  [[nodiscard]] const Scan& scan() const { return *scan_; }
  [[nodiscard]] const VideoFormat& given() const { return given_; }
  /// Whether the picture is nearer 16:9 than 4:3.
  [[nodiscard]] bool is_wide() const { return given_.is_wide(); }
  [[nodiscard]] int chroma_step() const { return access_->format().picture.chroma_step; }
  /// The one that sends this buffer's fields in their order.
  [[nodiscard]] Raster raster_for(GstBuffer* buffer) const;

  /// Valid until release().
  RowSource read(GstBuffer* buffer);
  void release() { access_->release(); }

 private:
  VideoFormat given_;
  const Scan* scan_;
  std::optional<VideoAccess> access_;
  std::unique_ptr<GstVideoConverter, void (*)(GstVideoConverter*)> converter_{nullptr, gst_video_converter_free};
  BufferRef converted_;
  std::optional<Recolouring> recolouring_;
};

}  // namespace cvbs::gst

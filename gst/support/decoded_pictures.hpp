// The library's Decoder writes its pictures into GstBuffers through this.
#pragma once

#include "cvbs/picture/decoder.hpp"
#include "support/picture_filter.hpp"
#include "support/video_io.hpp"

namespace cvbs::gst {

class DecodedPictures : public PictureSink {
 public:
  DecodedPictures(PictureFilter& filter, const Scan& scan) : filter_(filter), scan_(scan) {}

  bool wants(const Block& frame) override;
  /// The first call always gives one.
  std::optional<PictureShape> take_new_shape() override;
  Planes begin_picture() override { return access_->begin_writing(filter_.take_buffer()); }
  void end_picture(double start_ns, double end_ns) override;

  /// Whether 1125 lines have been seen to come at 59.94 fields a second.
  [[nodiscard]] bool is_slow() const { return is_slow_.value_or(false); }

 private:
  PictureFilter& filter_;
  const Scan& scan_;
  CapsRef caps_;
  std::optional<VideoAccess> access_;
  std::optional<bool> is_slow_;
  bool has_signal_ = false;
};

}  // namespace cvbs::gst

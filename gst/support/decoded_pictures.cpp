#include "support/decoded_pictures.hpp"

#include "support/metas.hpp"

namespace cvbs::gst {

bool DecodedPictures::wants(const Block& frame) {
  has_signal_ = frame.metadata->has_signal();
  if (scan_.tri_level && has_signal_ && !is_slow_) {
    is_slow_ = frame.end_ns - frame.start_ns > scan_.frame_ns() * 1.0005;
    filter_.offer_again();
  }
  return filter_.is_due({frame.start_ns, frame.end_ns});
}

std::optional<PictureShape> DecodedPictures::take_new_shape() {
  if (same_caps(caps_.get(), filter_.output_caps())) {
    return std::nullopt;
  }
  caps_.reset(gst_caps_ref(const_cast<GstCaps*>(filter_.output_caps())));
  if (filter_.uses_last_resort()) {
    filter_.warn(
        "the next element takes only square pixels, so the picture has the wrong shape; put videoscale before it");
  }
  const VideoFormat& video = access_.emplace(video_format_of(caps_.get())).format();
  const int rows = video.picture.height * (video.picture.interlaced ? 1 : 2);
  return PictureShape{find_raster(scan_, rows, video.top_field_first).value_or(rasters_of(scan_).front()),
                      video.picture};
}

void DecodedPictures::end_picture(double start_ns, double end_ns) {
  BufferRef buffer = access_->end_writing();
  stamp(buffer.get(), start_ns, end_ns);
  const VideoFormat& video = access_->format();
  if (video.picture.interlaced) {
    GST_BUFFER_FLAG_SET(buffer.get(),
                        GST_VIDEO_BUFFER_FLAG_INTERLACED | (video.top_field_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0));
  }
  attach_picture_meta(buffer.get(), has_signal_);
  filter_.push(std::move(buffer), {start_ns, end_ns});
}

}  // namespace cvbs::gst

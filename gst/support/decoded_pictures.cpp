#include "support/decoded_pictures.hpp"

#include "support/frame_readings.hpp"

namespace cvbs::gst {

bool DecodedPictures::wants(const Block& frame) {
  facts_ = FrameFacts::of(frame, format_);
  if (scan_.tri_level && facts_.has_signal && !rate_) {
    rate_ = scan_.rate_for(frame.end_ns - frame.start_ns);
    filter_.offer_again();
  }
  for (; !shapes_.empty() && shapes_.front().first < (frame.start_ns + frame.end_ns) / 2; shapes_.pop_front()) {
    if (std::exchange(is_wide_, shapes_.front().second) != shapes_.front().second) {
      filter_.offer_again();
    }
  }
  if (std::erase_if(hidden_ns_, [&](double time_ns) { return time_ns < frame.end_ns; }) > 0) {
    return false;
  }
  captured_ = {frame.start_ns, frame.end_ns};
  stamped_ = timestamps_ == Timestamps::nominal ? nominal_span() : captured_;
  return filter_.is_due(stamped_);
}

Span DecodedPictures::nominal_span() {
  const auto segment_ns = static_cast<double>(filter_.output_segment().start);
  if (!origin_ns_ && captured_.to <= segment_ns) {
    return captured_;
  }
  origin_ns_ = origin_ns_.value_or(std::min(captured_.from, segment_ns));
  const double frame_ns = 1e9 / rate_.value_or(scan_.frame_rate).value();
  const double start_ns = *origin_ns_ + frames_++ * frame_ns;
  return {start_ns, start_ns + frame_ns};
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
  return PictureShape{
      find_raster(scan_, rows,
                  video.picture.interlaced ? video.top_field_first : rasters_of(scan_).front().top_field_first())
          .value_or(rasters_of(scan_).front()),
      video.picture};
}

double DecodedPictures::restamped(double ns) const {
  const double length_ns = captured_.to - captured_.from;
  return timestamps_ == Timestamps::capture || length_ns <= 0
             ? ns
             : std::lerp(stamped_.from, stamped_.to, (ns - captured_.from) / length_ns);
}

void DecodedPictures::report(const Reading& changes) {
  filter_.report({restamped(changes.start_ns), restamped(changes.end_ns), changes.values});
  changes_ = changes;
}

void DecodedPictures::end_picture(double start_ns, double end_ns) {
  BufferRef buffer = access_->end_writing();
  stamp(buffer.get(), restamped(start_ns), restamped(end_ns));
  const VideoFormat& video = access_->format();
  if (video.picture.interlaced) {
    GST_BUFFER_FLAG_SET(buffer.get(),
                        GST_VIDEO_BUFFER_FLAG_INTERLACED | (video.top_field_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0));
  }
  attach_picture_meta(buffer.get(), facts_, *format_.standard);
  if (const std::optional<Reading> changes = std::exchange(changes_, std::nullopt)) {
    attach_reading(buffer.get(), "chromasampler", *changes);
  }
  filter_.push(std::move(buffer), {start_ns, end_ns});
}

}  // namespace cvbs::gst

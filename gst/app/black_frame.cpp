#include "app/black_frame.hpp"

#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/picture/picture_io.hpp"
#include "support/caps.hpp"
#include "support/video_io.hpp"

namespace cvbs::app {

gst::BufferRef black_frame(const GstCaps* caps) {
  if (gst::has_media_type(caps, gst::signal_media_type)) {
    return gst::buffer_of(blank_frame(gst::format_of(caps), 0, 0));
  }
  gst::VideoAccess video(gst::video_format_of(caps));
  const PictureFormat& picture = video.format().picture;
  PictureWriter writer(picture, true);
  writer.begin(video.begin_writing(gst::BufferRef(gst_buffer_new_allocate(nullptr, video.format().size(), nullptr))));
  for (int row = 0; row < picture.height; ++row) {
    writer.write_black(row);
  }
  writer.finish();
  return video.end_writing();
}

}  // namespace cvbs::app

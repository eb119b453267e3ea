#include "app/y4m_file.hpp"

#include <fmt/core.h>

#include <csignal>

#include "app/pipeline.hpp"

namespace cvbs::app {

Y4mFile::Y4mFile(std::optional<SafeOutput> output, const GstCaps* caps) : video_(gst::video_format_of(caps)) {
  if (output) {
    file_.emplace(std::move(*output));
  }
  // A reader that stops early is then an error to report, and the other outputs are closed properly.
  std::signal(SIGPIPE, SIG_IGN);
  const gst::VideoFormat& video = video_.format();
  const char order = video.top_field_first ? 't' : 'b';
  send(fmt::format("YUV4MPEG2 W{} H{} F{}:{} I{} A{}:{} C422p10 XYSCSS=422P10 XCOLORRANGE=LIMITED\n",
                   video.picture.width, video.picture.height, video.frame_rate.numerator, video.frame_rate.denominator,
                   video.picture.interlaced ? order : 'p', video.info.par_n, video.info.par_d));
}

void Y4mFile::send(std::string_view bytes) {
  if (file_) {
    file_->append(bytes);
  } else if (std::fwrite(bytes.data(), 1, bytes.size(), stdout) != bytes.size() || std::fflush(stdout) != 0) {
    throw Failure("standard output", "it could not be written: " + std::generic_category().message(errno));
  }
}

void Y4mFile::write(GstBuffer* frame, double /*start_ns*/, double /*end_ns*/) {
  const PictureFormat& picture = video_.format().picture;
  const Planes planes = video_.read(frame);
  std::string bytes = "FRAME\n";
  bytes.reserve(bytes.size() + video_.format().size());
  for (int plane = 0; plane < 3; ++plane) {
    for (int row = 0; row < picture.height; ++row) {
      bytes.append(reinterpret_cast<const char*>(planes.row(plane, row)),
                   sizeof(std::uint16_t) * (plane == 0 ? picture.width : picture.chroma_width()));
    }
  }
  video_.release();
  send(bytes);
}

std::string Y4mFile::finish(bool complete) {
  if (!file_) {
    return "standard output";
  }
  if (complete) {
    file_->commit();
  }
  return file_->path() + (complete ? "" : ".part");
}

}  // namespace cvbs::app

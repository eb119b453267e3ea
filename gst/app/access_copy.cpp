#include "app/access_copy.hpp"

#include "app/probe.hpp"
#include "app/target.hpp"
#include "cvbs/archive/archive.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs::app {
namespace {

Fraction access_pixel_aspect(const Scan& scan, bool is_wide) {
  if (scan.tri_level) {
    return {11, 6};
  }
  const int usual = scan.lines == 525 ? 10 : 12;
  return is_wide ? Fraction{4 * usual, 33} : Fraction{usual, 11};
}

std::string scaled_to(const char* method, double width, int height) {
  return fmt::format("videoscale method={} add-borders=false ! video/x-raw,width={},height={}", method,
                     2 * round_int(width / 2), height);
}

}  // namespace

void check_access_options(const Arguments& arguments) {
  const std::optional<std::string> path = arguments.text("access");
  if (path && lower_extension(*path) != ".mp4") {
    throw UsageError(fmt::format("--access writes H.264, so its name must end in .mp4, not \"{}\"", *path));
  }
  const std::optional<std::string> sound = arguments.text("audio");
  if (!path || !sound) {
    return;
  }
  if (check_readable(*sound); !can_seek(*sound)) {
    throw UsageError("--access reads the sound a second time, so --audio must be a file, not a pipe");
  }
}

std::string AccessCopy::description(bool with_sound) const {
  const int height = rasters_of(*scan).front().height;
  const double aspect = access_pixel_aspect(*scan, is_wide).value();
  const int rows = is_progressive ? height / 2 : height;
  // Blanking at the sides, data and half lines at the top, and the head switch at the foot. What is left has the shape
  // of the whole.
  const bool keeps_rows = is_progressive || scan->tri_level;
  const int side = keeps_rows ? 8 : 20;
  const int top = keeps_rows ? 0 : 4;
  const int foot = keeps_rows ? 0 : height / 72 * 2;
  const double width = (scan->active_clocks - 2 * side) * aspect;
  // Each of a console's rows becomes four, so that its edges stay sharp and 4:2:0 loses no colour.
  const std::string scaling = is_progressive ? scaled_to("lanczos", 2 * width, rows) + " ! " +
                                                   scaled_to("nearest-neighbour", 2 * width, 4 * rows)
                                             : scaled_to("lanczos", width, rows - top - foot);
  return fmt::format(
      "video. ! {} post-messages=false progressive={} ! video/x-raw,format=Y42B,height={} ! capssetter name=fields "
      "caps=\"video/x-raw,interlace-mode=progressive,framerate={}/{}\" ! videocrop left={} right={} top={} bottom={} ! "
      "{} ! "
      "capssetter caps=video/x-raw,pixel-aspect-ratio=1/1 ! videoconvert ! video/x-raw,format=I420 ! "
      "queue max-size-buffers=4 ! {} ! mp4mux name=mux faststart=true ! filesink name=file{}",
      sampler, is_progressive, rows, 2 * frame_rate.numerator, frame_rate.denominator, side, side, top, foot, scaling,
      h264_description(false), with_sound ? fmt::format(" sound. ! audioconvert ! {} ! mux.", aac_description) : "");
}

}  // namespace cvbs::app

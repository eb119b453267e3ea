#include "cvbs/picture/video_sampler.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/pixel_grid.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr int hd_width = 1920;

/// Where the active line's luma samples lie among the input's.
Positions active_positions(const PictureFormat& in, int line_start_clocks) {
  const Scan* scan = scan_of_video(in.width, in.height);
  if (scan == nullptr) {
    throw SettingsError(fmt::format("{}x{} is not a size of any television scan", in.width, in.height));
  }
  if (in.width == scan->active_clocks) {
    return {0, 1};
  }
  if (in.width == hd_width) {
    constexpr double pixels_per_clock = 74.25 / 40.5;
    constexpr double first_pixel = 192;  // After 0H (SMPTE 260M).
    return {scan->first_active_clock * pixels_per_clock - first_pixel, pixels_per_clock};
  }
  const int first = scan->first_active_clock - line_start_clocks;
  if (first < 0 || first + scan->active_clocks > in.width) {
    throw SettingsError(
        fmt::format("line-start={} cuts into the picture; {}-clock lines can begin from {} to {} clocks after 0H",
                    line_start_clocks, in.width, scan->first_active_clock + scan->active_clocks - in.width,
                    scan->first_active_clock));
  }
  return {static_cast<double>(first), 1};
}

/// 1024 rows are cut from the middle of the picture, starting on a row of the first field.
int first_kept_row(int in_height, int out_height) {
  if (in_height == out_height) {
    return 0;
  }
  switch (in_height) {
    case 1035: return 5;
    case 1080: return 28;
    case 1125: return 84;
    default: throw SettingsError(fmt::format("{} rows cannot be made from {}", out_height, in_height));
  }
}

}  // namespace

const Scan* scan_of_video(int width, int height) {
  const Scan& hd = standard_for(StandardId::hd_1125).scan;
  if (width == hd_width || width == hd.active_clocks || width == hd.clocks_per_line) {
    return &hd;
  }
  const Scan& short_frame = standard_for(StandardId::ntsc).scan;
  const Scan& tall_frame = standard_for(StandardId::pal).scan;
  if (width == short_frame.clocks_per_line) {
    return &short_frame;
  }
  if (width == tall_frame.clocks_per_line) {
    return &tall_frame;
  }
  if (width != tall_frame.active_clocks) {
    return nullptr;
  }
  return height > short_frame.lines ? &tall_frame : &short_frame;
}

VideoSampler::Path VideoSampler::path(Positions positions, int in_width, int out_width) {
  Path made{positions, std::nullopt, Row(in_width), Row(out_width)};
  if (positions.step != 1 || positions.first != std::floor(positions.first)) {
    made.filter = interpolator_for_step(positions.step, 12);
  }
  return made;
}

VideoSampler::VideoSampler(const PictureFormat& in, const PictureFormat& out, int line_start_clocks)
    : in_(in),
      out_(out),
      first_row_(first_kept_row(in.height, out.height)),
      luma_(path(active_positions(in, line_start_clocks), in.width, out.width)),
      chroma_(path({luma_.positions.first / in.chroma_step, luma_.positions.step * out.chroma_step / in.chroma_step},
                   in.chroma_width(), out.chroma_width())),
      writer_(out, false) {}

void VideoSampler::convert(const Planes& in, const Planes& out) {
  const RowSource read = rows_of(in_, in);
  writer_.begin(out);
  for (int row = 0; row < out_.height; ++row) {
    for (int plane = 0; plane < 3; ++plane) {
      Path& way = plane == 0 ? luma_ : chroma_;
      read(plane, first_row_ + row, way.in.span());
      if (!way.filter) {
        writer_.write(plane, row, way.in.span().subspan(static_cast<std::size_t>(way.positions.first), way.out.size()));
        continue;
      }
      way.in.repeat_ends();
      way.filter->resample(way.in.widened(Row::margin), {way.positions.first + Row::margin, way.positions.step},
                           way.out.span());
      writer_.write(plane, row, way.out.span());
    }
  }
  writer_.finish();
}

}  // namespace cvbs

#include "cvbs/picture/proc_amp.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

ProcAmp::ProcAmp(const Scan& scan, int chroma_step)
    : scan_(scan),
      chroma_pixel_ns_(1e3 * scan.clock_us() * chroma_step),
      luma_(scan.active_clocks),
      moved_{Row(scan.active_clocks / chroma_step), Row(scan.active_clocks / chroma_step)},
      delayed_(moved_) {}

PictureRows ProcAmp::correct(PictureRows rows, const Corrections& corrections) {
  if (corrections.contrast != 1 || corrections.brightness != 0) {
    scale(rows[0].data(), static_cast<float>(corrections.contrast), static_cast<float>(corrections.brightness),
          luma_.span());
    rows[0] = luma_.span();
  }
  if (corrections.chroma_delay_ns == 0) {
    return rows;
  }
  const double delay = corrections.chroma_delay_ns / chroma_pixel_ns_;
  // Beyond the row's ends lies blanking, which has no colour.
  const std::size_t margin = ceil_int(std::abs(delay)) + interpolator_.reach();
  padded_.assign(rows[1].size() + 2 * margin, 0);
  for (const int plane : {1, 2}) {
    copy_samples(rows[plane], &padded_[margin]);
    interpolator_.resample(padded_, {static_cast<double>(margin) - delay, 1}, delayed_[plane - 1].span());
    rows[plane] = delayed_[plane - 1].span();
  }
  return rows;
}

PictureRows ProcAmp::with_chroma_moved(const FloatPicture& picture, const Raster& raster, int row, int chroma_rows) {
  PictureRows rows = picture.rows(row);
  const auto is_picture = [&](int any) {
    return any >= 0 && any < raster.height && !scan_.has_data(raster.line_of(any));
  };
  if (chroma_rows == 0 || !is_picture(row)) {
    return rows;
  }
  // The picture's first and last rows stand for those beyond them.
  const auto source = [&](int distance) {
    while (!is_picture(row - distance)) {
      distance += distance > 0 ? -2 : 2;
    }
    return row - distance;
  };
  const int odd = chroma_rows % 2;
  for (const int plane : {1, 2}) {
    const std::span<float> moved = moved_[plane - 1].span();
    scale(picture.planes[plane].row(source(chroma_rows - odd)).data(), 0.5F, 0, moved);
    add_scaled(picture.planes[plane].row(source(chroma_rows + odd)).data(), 0.5F, moved);
    rows[plane] = moved;
  }
  return rows;
}

}  // namespace cvbs

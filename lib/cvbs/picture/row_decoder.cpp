#include "cvbs/picture/row_decoder.hpp"

namespace cvbs {

RowDecoder::RowDecoder(const StreamFormat& format, const Raster& raster, const PixelGrid& grid)
    : standard_(format.standard),
      raster_(raster),
      grid_(grid),
      chroma_(ColourSystem::of(format).make_decoder(format, grid)),
      // The sidebands above digital video's own limit are weak, so the luma filter is spent on a flat passband.
      luma_filter_({.taps = 12, .phase_bits = 7, .cutoff = std::min(0.5, 0.6 / grid.luma_step), .kaiser_beta = 5.4},
                   grid.luma_step, grid.luma_count),
      luma_(grid.luma_count),
      zeros_(luma_) {}

void RowDecoder::begin(const Source& source, int first_row) {
  source_ = &source;
  chroma_->begin(source.frame, source.neighbours);
  // A comb uses again what it found on the last few lines.
  constexpr int run_in_lines = 4;
  for (int row = first_row - 2 * run_in_lines; row < first_row; row += 2) {
    if (row >= 0) {
      decode(row);
    }
  }
}

float RowDecoder::setup_of(const LineRecord& record) const {
  if (source_->setup == Switch::automatic) {
    return record.setup(*standard_);
  }
  return source_->setup == Switch::on ? nominal_setup : 0;
}

PictureRows RowDecoder::decode(int row) {
  const int line = raster_.line_of(row);
  const LineRecord& record = source_->frame.record(line);
  const std::span<const float> no_colour = zeros_.span().first(grid_.chroma_count);
  if (source_->is_blank || record.is(LineRecord::padding)) {
    return {zeros_.span(), no_colour, no_colour};
  }
  ChromaSettings settings = source_->settings;
  settings.setup = setup_of(record);
  const DecodedLine decoded = chroma_->decode(line, settings);
  const float to_white = 1 / (1 - settings.setup);
  luma_filter_.resample(grid_.samples_from(decoded.luma), grid_.first(record), luma_.span(),
                        {to_white, -(record.blanking_level() + settings.setup) * to_white});
  return decoded.cb.empty() ? PictureRows{luma_.span(), no_colour, no_colour}
                            : PictureRows{luma_.span(), decoded.cb, decoded.cr};
}

}  // namespace cvbs

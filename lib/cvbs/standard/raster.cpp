#include "cvbs/standard/raster.hpp"

namespace cvbs {

std::optional<int> Raster::row_of(int line) const {
  for (const int row : {2 * (line - even_rows_line), 2 * (line - odd_rows_line) + 1}) {
    if (row >= 0 && row < height) {
      return row;
    }
  }
  return std::nullopt;
}

std::vector<Raster> rasters_of(const Scan& scan) {
  switch (scan.lines) {
    case 525: return {{480, 285, 23}, {480, 23, 286}, {486, 283, 21}, {486, 20, 283}, {525, 263, 1}};
    case 625: return {{576, 23, 336}, {576, 335, 23}, {625, 1, 314}};
    default: return {{1024, 43, 606}};
  }
}

std::optional<Raster> find_raster(const Scan& scan, int height, bool top_field_first) {
  std::optional<Raster> found;
  for (const Raster& raster : rasters_of(scan)) {
    if (raster.height == height && (!found || raster.top_field_first() == top_field_first)) {
      found = raster;
    }
  }
  return found;
}

}  // namespace cvbs

// Which lines of the frame make the rows of a picture.
#pragma once

#include <optional>
#include <vector>

#include "cvbs/standard/standard.hpp"

namespace cvbs {

struct Raster {
  int height;
  int even_rows_line;  ///< The line of row 0.
  int odd_rows_line;   ///< The line of row 1.

  [[nodiscard]] int line_of(int row) const { return (row % 2 == 0 ? even_rows_line : odd_rows_line) + row / 2; }
  [[nodiscard]] std::optional<int> row_of(int line) const;
  [[nodiscard]] bool top_field_first() const { return even_rows_line < odd_rows_line; }
  /// The first row of the field that is first (0) or second (1) in time.
  [[nodiscard]] int first_row(int field) const { return top_field_first() ? field : 1 - field; }
};

/// The usual raster comes first.
std::vector<Raster> rasters_of(const Scan& scan);

/// The raster of this height, with the wanted field order where there is a choice.
std::optional<Raster> find_raster(const Scan& scan, int height, bool top_field_first);

}  // namespace cvbs

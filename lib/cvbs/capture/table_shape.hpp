// An oscilloscope's export is text: title rows, then a row to a sample. Its shape is found from rows well into it, and
// only then are the title rows asked what they know. The numbers are ASCII, so the bytes are read as they lie.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cvbs/capture/sample_format.hpp"

namespace cvbs {

/// The title rows must end well within this.
inline constexpr std::int64_t table_head_bytes = 1 << 17;

/// Takes the first line off the text. Nothing until its end has come; that is "\r\n", or either alone.
std::optional<std::string_view> take_line(std::string_view& text);

struct TableNumber {
  double value;
  double resolution;  ///< What its last digit is worth.
};

struct TableShape {
  char separator = ',';                     ///< A space stands for any run of blanks.
  bool paired_cells = false;                ///< Commas both separate the cells and mark their decimals.
  std::optional<std::size_t> clock_column;  ///< Of times, or of sample numbers.
  double clock_unit_s = 1;                  ///< 0 for sample numbers.
  std::vector<std::size_t> value_columns;
  double stated_rate_hz = 0;
  std::size_t title_rows = 0;

  /// Nothing where the text has no rows of numbers.
  static std::optional<TableShape> of(std::string_view head);

  void split(std::string_view row, std::vector<std::string_view>& cells) const;
};

/// With a decimal point or comma, and perhaps a unit of volts or seconds.
std::optional<TableNumber> parse_cell(std::string_view cell);

bool may_be_text(Bytes head);
bool is_table(Bytes head);

}  // namespace cvbs

// An oscilloscope's export is text: title rows, then a row to a sample. Its shape is found from rows well into it, and
// only then are the title rows asked what they know.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cvbs/capture/sample_format.hpp"

namespace cvbs {

/// The title rows must end well within this.
inline constexpr std::int64_t table_head_bytes = 1 << 17;

/// Narrows UTF-16, where the first bytes show it, and ends every line with '\n'.
class TextDecoder {
 public:
  void append(Bytes bytes, std::string& text);

 private:
  void append_letter(unsigned code, std::string& text);

  enum class Coding { unknown, bytes, little_endian, big_endian } coding_ = Coding::unknown;
  std::optional<std::uint8_t> half_;
  bool after_return_ = false;
};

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

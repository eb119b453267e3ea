#include "cvbs/capture/table_shape.hpp"

#include <charconv>
#include <cmath>
#include <utility>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {
namespace {

using Cells = std::vector<std::string_view>;
constexpr auto nowhere = std::string_view::npos;

std::string_view trimmed(std::string_view text, std::string_view blanks = " \t\"'") {
  const std::size_t first = text.find_first_not_of(blanks);
  return first == nowhere ? "" : text.substr(first, text.find_last_not_of(blanks) + 1 - first);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(),
                         [](unsigned char letter) { return static_cast<char>(std::tolower(letter)); });
  return lower;
}

/// The worth of a unit such as "ms", "µs", "mV" or "MSa/s". Nothing where it is none of `bases`, in any case.
std::optional<double> unit_scale(std::string_view unit, std::initializer_list<std::string_view> bases) {
  constexpr auto prefixes = std::to_array<std::pair<std::string_view, double>>({{"", 1},
                                                                                {"m", 1e-3},
                                                                                {"u", 1e-6},
                                                                                {"µ", 1e-6},
                                                                                {"μ", 1e-6},
                                                                                {"\xB5", 1e-6},
                                                                                {"n", 1e-9},
                                                                                {"p", 1e-12},
                                                                                {"k", 1e3},
                                                                                {"M", 1e6},
                                                                                {"G", 1e9}});
  for (const auto& [prefix, scale] : prefixes) {
    if (unit.starts_with(prefix) && std::ranges::count(bases, lower_case(unit.substr(prefix.size()))) > 0) {
      return scale;
    }
  }
  return std::nullopt;
}

std::optional<double> seconds_in(std::string_view unit) { return unit_scale(unit, {"s", "sec", "second", "seconds"}); }

/// Takes a number off the front of the text.
std::optional<TableNumber> take_number(std::string_view& text) {
  std::array<char, 48> digits{};
  std::size_t count = 0;
  std::string_view rest = text.substr(text.starts_with('+') ? 1 : 0);
  if (rest.starts_with("−")) {
    digits[count++] = '-';
    rest.remove_prefix(std::string_view("−").size());
  }
  const std::size_t sign = count;
  for (std::size_t i = 0; i < rest.size() && count < digits.size(); ++i) {
    digits[count++] = rest[i] == ',' ? '.' : rest[i];
  }
  double value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + count, value);
  if (error != std::errc() || !std::isfinite(value)) {
    return std::nullopt;
  }
  const std::string_view read(digits.data(), end);
  text = rest.substr(read.size() - sign);
  const std::size_t mantissa =
      std::ranges::find_if(read, [](char letter) { return letter == 'e' || letter == 'E'; }) - read.begin();
  int exponent = 0;
  if (mantissa < read.size()) {
    std::from_chars(&read[mantissa + (read[mantissa + 1] == '+' ? 2 : 1)], end, exponent);
  }
  const std::size_t point = read.find('.');
  return TableNumber{value, exp10(exponent - (point == nowhere ? 0.0 : static_cast<double>(mantissa - point - 1)))};
}

std::vector<std::string_view> rows_of(std::string_view text) {
  std::vector<std::string_view> rows;
  while (const std::optional<std::string_view> row = take_line(text)) {
    rows.push_back(*row);
  }
  return rows;
}

/// The rows by which the shape is judged: the later half of those that have a digit.
std::vector<std::string_view> steady_rows(std::vector<std::string_view> rows) {
  std::erase_if(rows, [](std::string_view row) { return row.find_first_of("0123456789") == nowhere; });
  rows.erase(rows.begin(), rows.begin() + std::ssize(rows) / 2);
  return rows;
}

/// The numbers of each column that has one in nearly every row; the other columns are left empty.
std::vector<std::vector<TableNumber>> columns_of(const TableShape& shape, std::span<const std::string_view> rows) {
  std::vector<std::vector<TableNumber>> columns;
  Cells cells;
  for (const std::string_view row : rows) {
    shape.split(row, cells);
    columns.resize(std::max(columns.size(), cells.size()));
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (const auto number = parse_cell(cells[i])) {
        columns[i].push_back(*number);
      }
    }
  }
  for (auto& column : columns) {
    column.resize(column.size() * 10 >= rows.size() * 8 ? column.size() : 0);
  }
  return columns;
}

/// No whole number is written "-0" or "045", but the two parts of a decimal are.
bool has_split_decimals(std::span<const std::string_view> rows) {
  Cells cells;
  bool seen = false;
  for (const std::string_view row : rows) {
    TableShape().split(row, cells);
    if (row.find_first_of(".\"") != nowhere) {
      return false;
    }
    seen = seen || (cells.size() > 1 && (cells[0] == "-0" || (cells[1].size() > 1 && cells[1].starts_with('0'))));
  }
  return seen;
}

bool is_separated_by(char separator, std::string_view row) {
  const std::string_view inner = separator == ' ' ? trimmed(row) : row;
  return inner.find(separator) != nowhere &&
         (separator != ' ' || (inner.find(", ") == nowhere && inner.find(" ,") == nowhere));
}

/// The first separator that gives columns of numbers. A comma comes late, since it may mark decimals instead.
std::optional<TableShape> shape_of_rows(std::span<const std::string_view> rows) {
  for (const char separator : {'\t', ';', '|', ' ', ',', '\n'}) {
    const auto has_it = [=](std::string_view row) { return is_separated_by(separator, row); };
    if (separator != '\n' && std::ranges::count_if(rows, has_it) * 2 < std::ssize(rows)) {
      continue;
    }
    TableShape shape{separator, separator == ',' && has_split_decimals(rows)};
    const auto columns = columns_of(shape, rows);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const auto& column = columns[i];
      // A time whose digits are too few stands still for many rows, but never goes back.
      const bool is_clock = !column.empty() && std::ranges::is_sorted(column, {}, &TableNumber::value) &&
                            column.front().value < column.back().value;
      if (is_clock && (!shape.clock_column || shape.clock_unit_s == 0)) {
        // Where sample numbers come before the times, the times are the clock.
        shape.clock_column = i;
        shape.clock_unit_s =
            column[column.size() / 2].resolution == 1 && column[1].value == column[0].value + 1 ? 0 : 1;
      } else if (!column.empty()) {
        shape.value_columns.push_back(i);
      }
    }
    if (!shape.value_columns.empty()) {
      return shape;
    }
  }
  return std::nullopt;
}

/// A rate from a number that may be one, or an interval, with its unit after it. 0 where it is neither.
double rate_in(std::string_view text, bool is_interval) {
  text = trimmed(text.substr(text.find_last_of(":=") + 1));
  const std::optional<TableNumber> number = take_number(text);
  if (!number || number->value <= 0) {
    return 0;
  }
  const std::string_view unit = trimmed(text);
  const double value =
      number->value * (is_interval ? seconds_in(unit) : unit_scale(unit, {"", "hz", "s/s", "sa/s", "sps"})).value_or(1);
  const double rate_hz = is_interval ? 1 / value : value;
  return rate_hz > lowest_rate_hz / 100 ? rate_hz : 0;
}

/// Makers put the value in its name's own cell, in the next, or in the one below.
double stated_rate(const TableShape& shape, std::span<const std::string_view> titles) {
  Cells cells;
  Cells below;
  for (std::size_t row = 0; row < titles.size(); ++row) {
    // The titles of one column of samples may still have several.
    TableShape own{shape.separator};
    if (own.separator == '\n' || own.separator == ' ' || shape.paired_cells) {
      const std::size_t first = titles[row].find_first_of("\t;");
      own.separator = first != nowhere ? titles[row][first] : ',';
    }
    own.split(titles[row], cells);
    own.split(row + 1 < titles.size() ? titles[row + 1] : "", below);
    cells.emplace_back();
    below.resize(cells.size());
    for (std::size_t i = 0; i + 1 < cells.size(); ++i) {
      const std::string name = lower_case(cells[i]);
      const auto mentions = [&](std::string_view word) { return name.find(word) != nowhere; };
      const bool is_interval =
          !mentions("y") &&
          (std::ranges::any_of(std::array{"interval", "increment", "tinc", "xinc", "delta", "period"}, mentions) ||
           name == "dt");
      if (!is_interval && !(mentions("sampl") && (mentions("rate") || mentions("freq")))) {
        continue;
      }
      for (const std::string_view text : {cells[i], cells[i + 1], below[i]}) {
        if (const double rate_hz = rate_in(text, is_interval); rate_hz > 0) {
          return rate_hz;
        }
      }
    }
  }
  return 0;
}

/// From a heading such as "Time (ms)", "[us]" or "time_ns", in the last title rows.
std::optional<double> clock_unit(const TableShape& shape, std::span<const std::string_view> titles,
                                 std::size_t column) {
  Cells cells;
  for (const std::string_view row : titles.last(std::min<std::size_t>(titles.size(), 4))) {
    TableShape{shape.separator}.split(row, cells);
    const std::string_view heading = trimmed(column < cells.size() ? cells[column] : "", " )]");
    if (const auto unit_s = seconds_in(heading.substr(heading.find_last_of(" ([_/") + 1))) {
      return unit_s;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string_view> take_line(std::string_view& text) {
  const auto length = static_cast<std::size_t>(
      std::ranges::find_if(text, [](char letter) { return letter == '\n' || letter == '\r'; }) - text.begin());
  const std::string_view end = text.substr(length, 2);
  if (end.empty() || end == "\r") {
    return std::nullopt;
  }
  return std::exchange(text, text.substr(length + (end == "\r\n" ? 2 : 1))).substr(0, length);
}

std::optional<TableNumber> parse_cell(std::string_view cell) {
  const std::optional<TableNumber> number = take_number(cell);
  if (!number || cell.empty()) {
    return number;
  }
  const std::optional<double> scale = unit_scale(trimmed(cell), {"v", "s"});
  return scale ? std::optional(TableNumber{number->value * *scale, number->resolution * *scale}) : std::nullopt;
}

void TableShape::split(std::string_view row, Cells& cells) const {
  constexpr std::string_view byte_order_mark = "\uFEFF";
  cells.clear();
  row.remove_prefix(row.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
  row = separator == ' ' ? trimmed(row, " \t") : row;
  bool quoted = false;
  bool in_decimal = false;
  std::size_t first = 0;
  for (std::size_t at = 0; at <= row.size(); ++at) {
    if (at < row.size()) {
      quoted = quoted != (row[at] == '"');
      if (quoted || row[at] != separator || (paired_cells && !std::exchange(in_decimal, !in_decimal))) {
        continue;
      }
    }
    if (at > first || separator != ' ') {
      cells.push_back(trimmed(row.substr(first, at - first)));
    }
    first = at + 1;
  }
}

std::optional<TableShape> TableShape::of(std::string_view head) {
  const std::vector<std::string_view> rows = rows_of(head);
  const std::vector<std::string_view> steady = steady_rows(rows);
  std::optional<TableShape> shape = steady.size() >= 4 ? shape_of_rows(steady) : std::nullopt;
  if (!shape) {
    return std::nullopt;
  }
  // The samples start with the first of several rows together that have numbers in those columns.
  Cells cells;
  const auto is_sample = [&](std::string_view row) {
    shape->split(row, cells);
    const auto has_number = [&](std::size_t column) { return column < cells.size() && parse_cell(cells[column]); };
    return has_number(shape->value_columns.front()) &&
           has_number(shape->clock_column.value_or(shape->value_columns.front()));
  };
  int together = 0;
  for (std::size_t row = 0; row < rows.size() && together < 8; ++row) {
    if (is_sample(rows[row])) {
      shape->title_rows = together++ == 0 ? row : shape->title_rows;
    } else if (!trimmed(rows[row], " \t,;|").empty()) {
      together = 0;
    }
  }
  // Some makers put their notes beside the first samples.
  shape->stated_rate_hz = stated_rate(*shape, std::span(rows).first(std::min(rows.size(), shape->title_rows + 20)));
  if (shape->clock_column) {
    shape->clock_unit_s = clock_unit(*shape, std::span(rows).first(shape->title_rows), *shape->clock_column)
                              .value_or(shape->clock_unit_s);
  }
  return shape;
}

bool may_be_text(Bytes head) {
  return std::ranges::none_of(head, [](std::uint8_t letter) {
    return letter < ' ' && letter != '\n' && letter != '\r' && letter != '\t' && letter != '\x1A';
  });
}

bool is_table(Bytes head) {
  head = head.first(std::min<std::size_t>(head.size(), table_head_bytes));
  return may_be_text(head) && TableShape::of(text_of(head));
}

}  // namespace cvbs

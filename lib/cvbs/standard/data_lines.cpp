#include "cvbs/standard/data_lines.hpp"

namespace cvbs {

/// Cells are half bits, which the run-in needs.
LineCode caption_code(const Scan& scan) {
  return {
      "1010101010101"
      "000011" +
          std::string(32, '?'),
      10.5,
      scan.line_us() / 64,
      0.5,
      0.41,
      2.2,
      0.012,
      0.9};
}

LineCode vitc_code(const Scan& scan) {
  std::string cells = "00";
  for (int group = 0; group < 9; ++group) {
    cells += "10????????";
  }
  const double cell_us = scan.line_us() / 115;
  return {cells, (scan.lines == 625 ? 11.4 : 10.6) - 2 * cell_us, cell_us, scan.lines == 625 ? 5.5 / 7 : 0.8, 0.34, 1.5,
          0.022};
}

LineCode shape_code(const Scan& scan) {
  if (scan.lines == 625) {
    return {
        "11111000111000111000111000111"
        "000111100011110000011111" +
            std::string(84, '?'),
        11,
        0.2,
        5.0 / 7,
        0.2,
        1.2,
        0.005,
        1};
  }
  constexpr double cell_us = 8 * 88 / 315.0;
  return {"010" + std::string(20, '?') + "0", 11.2 - cell_us, cell_us, 0.7, 0.3, 0.9, 0, 0.6};
}

LineCode teletext_code() {
  constexpr double cell_us = 1 / 6.9375;
  // The first two bits of the run-in may be missing, so they are not looked for.
  return {
      "??"
      "10101010101010"
      "11100100" +
          std::string(336, '?'),
      10.2,
      cell_us,
      0.66,
      cell_us,
      1.3,
      0,
      0.35};
}

/// A 1 rises in the middle of its two cells, and every word starts with one.
LineCode disc_code() { return {"0001" + std::string(46, '?'), 9.4, 1, 1, 0.3, 1.3, 0.012, 0.6}; }

}  // namespace cvbs

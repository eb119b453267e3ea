#include "cvbs/lock/reference_levels.hpp"

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/test_line_probe.hpp"

namespace cvbs {
namespace {

/// No parity is checked here, so the eye must be open: nearly every cell is clearly high or clearly low.
bool is_clean(const SlicedLine& line) {
  const auto doubtful = std::ranges::count_if(line.cells, [](float cell) { return std::abs(cell) < 0.5F; });
  return 16 * doubtful < std::ssize(line.cells) && std::abs(line.low) < 0.2 * line.high;
}

bool is_biphase(const SlicedLine& line) {
  for (std::size_t cell = 0; cell + 1 < line.cells.size(); cell += 2) {
    if (line.cells[cell] * line.cells[cell + 1] >= 0) {
      return false;
    }
  }
  return true;
}

}  // namespace

std::optional<ReferenceLevel> find_reference_level(const LineProbe& line, int number, const Standard& standard) {
  const Scan& scan = standard.scan;
  if (all_within(line.samples, -10, 0.2F)) {
    return std::nullopt;
  }
  if (const std::optional<BarAndStaircase> test = find_bar_and_staircase(line, test_lines_of(scan))) {
    return ReferenceLevel{Witness::test_line, test->height};
  }

  const int field_line = number - scan.field_of(number) * ((scan.lines + 1) / 2);
  std::vector<std::pair<Witness, LineCode>> codes{{Witness::captions, caption_code(scan)},
                                                  {Witness::vitc, vitc_code(scan)}};
  if (scan.lines == 625) {
    codes.emplace_back(Witness::teletext, teletext_code());
  }
  if (field_line >= 16 && field_line <= 18) {
    codes.emplace_back(Witness::disc_codes, disc_code());
  }
  LineTrace trace(standard);
  trace.load(line);
  for (const auto& [witness, code] : codes) {
    const std::optional<SlicedLine> sliced = read_cells(trace, code);
    if (sliced && is_clean(*sliced) && (witness != Witness::disc_codes || is_biphase(*sliced))) {
      return ReferenceLevel{witness, sliced->high / code.level};
    }
  }
  return std::nullopt;
}

}  // namespace cvbs

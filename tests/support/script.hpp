// What a source sends, line by line. Tests edit a script and then capture it. The figures here come from the standards
// and not from the library's table, so that a mistake in either shows.
#pragma once

#include <functional>
#include <vector>

#include "cvbs/standard/format.hpp"

namespace cvbs::test {

struct System {
  int lines;
  double line_us;
  double subcarrier_mhz;
  bool pal;
  double setup;
  double sync_depth;
  double burst_start_us;
  int burst_cycles;
};

System system_of(StandardId id);

enum class Sync { none, line, equalising, broad, serrated_once, unserrated };

/// A level added between two times after 0H, or a tone of that peak.
struct Mark {
  double start_us;
  double end_us;
  double level;
  double tone_mhz = 0;
};

struct Line {
  int frame = 0;  ///< From 0 at colour field 1; the lead-in is -1.
  int number = 1;
  double length_us = 0;      ///< The line's content is stretched to this.
  double extra_us = 0;       ///< Blanking added at its end, or content cut from there.
  double cycles_per_us = 0;  ///< Of the subcarrier.
  double turn_cycles = 0;    ///< A jump of the subcarrier before this line.
  bool v_inverted = false;
  Sync first_half = Sync::line;
  Sync second_half = Sync::none;
  double sync = 1;  ///< This and the next three are factors on nominal levels.
  double burst = 1;
  double luma = 1;
  double chroma = 1;
  double burst_turn_cycles = 0;
  bool marked = false;  ///< The last bar is white, not grey.
  std::vector<Mark> marks;
};

/// Rows of each field, from its first, at which the mark starts. A progressive source always uses the first.
inline constexpr std::array<int, 2> marked_rows{100, 120};
inline constexpr int lead_lines = 20;

struct Script {
  StandardId standard;
  std::vector<Line> lines;

  [[nodiscard]] std::size_t index_of(int frame, int number) const;
  Line& at(int frame, int number) { return lines[index_of(frame, number)]; }

  Script& each(const std::function<void(Line&)>& change);
  Script& sc_h(double degrees);
  /// Sync and subcarrier run fast together by this factor.
  Script& speed(double factor);
  /// Sync and subcarrier are late together by a sine of this peak.
  Script& wow(double peak_us, double hz);
  /// Puts the subcarrier on a crystal, and adds a head switch 6 or 7 lines before each vertical sync.
  Script& tape(double skew_us, double turn_cycles = 0.31);
  Script& monochrome();
  /// Joins another source on, without this one's tail or the other's lead-in.
  Script& then(const Script& next);
};

/// Whole frames of colour bars, after a lead-in and before a short tail.
Script broadcast(StandardId standard, int frames);

/// Progressive pictures of these line counts.
Script console(StandardId standard, const std::vector<int>& picture_lines, double cycles_per_line,
               Sync vertical = Sync::serrated_once);

}  // namespace cvbs::test

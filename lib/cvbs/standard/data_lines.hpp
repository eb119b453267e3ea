// The timing and level of each code of the vertical interval.
#pragma once

#include <string>

#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// A row of cells at two levels.
struct LineCode {
  std::string cells;  ///< '0' and '1' for those that are fixed, and '?' for the rest.
  double start_us;
  double cell_us;
  double level;
  double edge_us;         ///< From end to end.
  double start_slack_us;  ///< By how much real ones start early or late.
  double rate_slack = 0;  ///< And by what part they run fast or slow.
  double aperture = 0.8;  ///< The part of a cell that is read.
};

/// CEA-608.
LineCode caption_code(const Scan& scan);
/// IEC 60461 §9.
LineCode vitc_code(const Scan& scan);
/// WSS (EN 300 294) for 625 lines, and Video ID (IEC 61880) for 525.
LineCode shape_code(const Scan& scan);
/// System B (EN 300 706).
LineCode teletext_code();
/// A LaserDisc's biphase words (IEC 60857 §10.1).
LineCode disc_code();

}  // namespace cvbs

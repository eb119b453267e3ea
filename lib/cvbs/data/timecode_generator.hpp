// A timecode generator in jam sync: it follows the codes that it is given, and counts on where they cannot be used.
#pragma once

#include "cvbs/data/timecode.hpp"

namespace cvbs {

struct RatedTimecode {
  Timecode code;
  double frame_rate;  ///< 0 where it is not known.
};

class TimecodeGenerator {
 public:
  /// For each frame in turn. One whose code is missing or repeated gets the next, for up to half a second. Codes of
  /// another frame rate keep their seconds, and are counted at this one.
  std::optional<Timecode> next(const std::optional<RatedTimecode>& given, const Scan& scan);

 private:
  std::optional<Timecode> last_given_;
  std::optional<Timecode> sent_;
  int frames_unaided_ = 0;
  bool is_running_ = false;  ///< One code that stands alone is a label, and is not counted on from.
};

}  // namespace cvbs

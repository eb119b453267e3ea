// What `cvbs info` finds.
#pragma once

#include <set>

#include "cvbs/capture/layout.hpp"
#include "cvbs/data/frame_data.hpp"

namespace cvbs::app {

struct Overview {
  Layout layout;
  std::optional<double> length_s;
  std::set<std::string> data;
  int sound_channels = 0;
  bool progressive = false;
  bool wide = false;
  std::optional<Timecode> timecode;  ///< These two are the first that were seen.
  DiscPlace disc;
};
std::string overview_json(const Overview& overview);
std::string overview_text(const Overview& overview);

}  // namespace cvbs::app

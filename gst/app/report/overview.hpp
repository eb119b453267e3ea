// What `cvbs info` finds.
#pragma once

#include <set>

#include "app/report/json.hpp"
#include "cvbs/data/frame_data.hpp"
#include "cvbs/measure/cadence.hpp"

namespace cvbs::app {

struct Overview {
  std::string path;
  Identity identity;
  std::vector<std::pair<double, Identity>> recordings;  ///< As Capture has them.
  std::optional<double> length_s;
  std::set<std::string> data;
  std::set<SoundKind> sound;
  int sound_channels = 0;
  bool progressive = false;
  std::optional<Cadence> cadence;
  bool wide = false;
  std::optional<Timecode> timecode;  ///< These two are the first that were seen.
  DiscPlace disc;
};

Json overview_object(const Overview& overview);
std::string overview_text(const Overview& overview);
/// A row for each.
std::string overview_table(std::span<const Overview> overviews);

}  // namespace cvbs::app

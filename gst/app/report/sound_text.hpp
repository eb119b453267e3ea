// What is said of a capture's own sound.
#pragma once

#include "app/report/findings.hpp"

namespace cvbs::app {

/// Best first.
std::vector<std::string> sound_names(const std::set<SoundKind>& kinds);

/// A line for each digital track, on its errors.
std::vector<std::string> sound_error_lines(const SoundTally& tally);
/// Those, after one that names every track.
std::vector<std::string> sound_lines(const Findings& findings);

}  // namespace cvbs::app

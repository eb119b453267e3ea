// The other playbacks of a programme, which --stack names.
#pragma once

#include "app/cli/capture.hpp"

namespace cvbs::app {

struct Playback {
  Capture capture;
  double offset_s = 0;  ///< By which a picture comes later in it than in the first.
};

/// Opens each, and finds where it meets the first. Throws Failure for one that never does.
std::vector<Playback> open_playbacks(const Arguments& arguments, const Capture& first);

}  // namespace cvbs::app

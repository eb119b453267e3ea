#pragma once

#include "cvbs/detect/identity.hpp"

namespace cvbs {

enum class Succession {
  same,
  other_sound,
  other_reading,  ///< The video goes on as one stream, from other bytes or another tuning.
  other_stream,
};

/// How a new trial's winner follows the recording in hand, which scores `old_fit` at the same place. Whatever the trial
/// could not tell, `found` first takes from that recording.
Succession settle_succession(const Identity& old, const Fit& old_fit, Identity& found);

}  // namespace cvbs

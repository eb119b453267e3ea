#pragma once

#include "cvbs/radio/spectrum.hpp"
#include "cvbs/radio/tuning.hpp"

namespace cvbs {

/// What a spectrum shows on the side of AM's vision carrier that the tuning has, or where a disc has its sound. PAL and
/// SECAM have their chroma where systems M and N have sound, so that is looked for only if `at_4_5_mhz`.
SoundCarriers sound_carriers_in(const Spectrum& spectrum, const Tuning& tuning, bool at_4_5_mhz);

}  // namespace cvbs

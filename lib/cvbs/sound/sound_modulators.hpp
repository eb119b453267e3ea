// The digital sound that a transmitter sends, to test the decoders with.
#pragma once

#include "cvbs/radio/transmitter.hpp"

namespace cvbs {

/// EFM has 1 kHz on the left and 400 Hz on the right, at a quarter of full scale, and a new track every 10 s. NICAM has
/// the same at half of that, or one in each language. DTS and AC-3 repeat the frames in the first 16 MiB of a file.
/// Throws SettingsError where that has none that a disc could hold.
SoundModulators sound_modulators_for(const TransmitterSettings& settings);

}  // namespace cvbs

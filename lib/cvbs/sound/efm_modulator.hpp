#pragma once

#include "cvbs/radio/transmitter.hpp"
#include "cvbs/sound/efm_format.hpp"

namespace cvbs {

/// What a disc's digital sound is to hold. Each is asked in order.
struct EfmProgramme {
  std::function<std::array<std::int16_t, 2>(std::int64_t sample)> sample;
  std::function<efm::SubcodeQ(std::int64_t section)> subcode;
};

/// It is 16 dB under a carrier of 1. The first sample goes into the interleaver as the signal begins.
std::unique_ptr<SoundModulator> make_efm_modulator(EfmProgramme programme);

}  // namespace cvbs

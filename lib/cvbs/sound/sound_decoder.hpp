#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/radio/tuning.hpp"

namespace cvbs {

inline constexpr int sound_rate_hz = 48000;

/// Blocks of RF in; blocks of sound out, with their channels interleaved and on the RF's clock.
class SoundDecoder : public Stage {
 public:
  /// Takes up what the picture's demodulator has learnt: the carrier's drift, and what a disc says of its sound.
  virtual void follow(const Tuning& tuning) = 0;
};

}  // namespace cvbs

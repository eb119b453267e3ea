#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/sound/sound_format.hpp"

namespace cvbs {

/// Blocks of RF in; sound out, with its channels interleaved and its times on the RF's clock.
class SoundDecoder : public Stage {
 public:
  /// Takes up what the picture's demodulator has learnt: the carrier's drift, and what a disc says of its sound.
  virtual void follow(const Tuning& /*tuning*/) {}
  /// The picture's demodulator found a dropout, within the last 3 ms of what was pushed.
  virtual void mark_dropout(double /*start_ns*/, double /*end_ns*/) {}
  /// A broadcast's mono sound, which stereo is made from or falls back on.
  virtual void hear_mono(const Block& /*sound*/) {}
};

}  // namespace cvbs

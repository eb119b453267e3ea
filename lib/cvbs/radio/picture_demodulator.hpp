#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/radio/tuning.hpp"

namespace cvbs {

/// Blocks of RF in; blocks of video out, and a reading of the carrier ten times a second.
class PictureDemodulator : public Stage {
 public:
  /// The tuning changes only once in so many samples of each channel.
  [[nodiscard]] virtual std::size_t step() const = 0;
  /// As it has been followed so far.
  [[nodiscard]] virtual Tuning tuning() const = 0;
  /// Keeps other sound carriers out of the picture from here on.
  virtual void set_sound(const SoundCarriers& sound) = 0;
};

}  // namespace cvbs

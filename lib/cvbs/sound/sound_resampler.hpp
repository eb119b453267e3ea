#pragma once

#include "cvbs/dsp/interpolator.hpp"

namespace cvbs {

/// Takes a discriminator's output down to the rate of analogue sound.
class SoundResampler {
 public:
  SoundResampler(int channels, double in_rate_hz, int taps, double cutoff_hz);

  /// A channel's input that has yet to be used. Append to each alike.
  std::vector<float>& held(int channel) { return held_[channel]; }
  /// Adds the silence that lets the last of it out.
  void close();

  /// All that can be made, as one channel after another. It may be changed before it is given to block_of().
  std::span<float> resample();
  /// `origin_ns` is the time of the first input.
  Block block_of(std::span<const float> planar, double origin_ns);

 private:
  Interpolator interpolator_;
  double step_;
  double position_;  ///< Of the next output, in what is held.
  std::vector<std::vector<float>> held_;
  std::vector<float> planar_;
  std::int64_t sent_ = 0;  ///< Samples of each channel.
};

}  // namespace cvbs

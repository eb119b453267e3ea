#pragma once

#include <deque>

#include "cvbs/sound/analogue_sound.hpp"
#include "cvbs/sound/sound_tracks.hpp"

namespace cvbs {

/// Two-carrier sound (ITU-R BS.707 annex 1), as stereo or as the first language, and a second language on a track of
/// its own. With no identification on the second carrier's pilot, it is the first carrier's mono.
class A2Decoder : public SoundDecoder {
 public:
  /// The identification is listened to for so long before the sound that it speaks of.
  static constexpr double latency_ns = 48e6;

  A2Decoder(const Tuning& tuning, SoundTracks& tracks);

  void push(const Block& block) override;
  void finish() override;
  void follow(const Tuning& tuning) override { second_carrier_.follow(tuning); }
  void hear_mono(const Block& sound) override { first_.push_back(sound); }

 private:
  void read_pilot(std::span<const float> deviation, double rate_hz);
  void send(std::size_t blocks_kept);

  SoundTracks& tracks_;
  CallbackOutput from_second_carrier_;
  AnalogueSound second_carrier_;
  std::deque<Block> first_, second_;  ///< Each carrier's sound, in blocks of the same times.

  ComplexRow pilot_filter_;
  std::int64_t pilot_readings_ = 0;
  double pilot_level_ = 0;
  std::array<std::complex<double>, 2> tones_;  ///< In its envelope, of stereo and of two languages.
  std::array<bool, 2> is_identified_{};
  std::array<float, 2> parts_{};  ///< How far each has faded in.
};

}  // namespace cvbs

#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/generate/noise.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/radio/tuning.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

struct TransmitterSettings {
  Modulation modulation = Modulation::none;
  double carrier_hz = 0;      ///< From the centre of I/Q: AM's vision carrier, or FM's blanking.
  double deviation_hz = 4e6;  ///< FM's, from the tip of sync to white. It is negative where white is lower.
  bool emphasis = false;      ///< FM's.
  double carrier_noise = 0;   ///< Rms, in each of I and Q.
  // A tape's. Its `carrier_hz` is the error of the FM.
  TapeKind tape = TapeKind::automatic;
  TapeSpeed tape_speed = TapeSpeed::automatic;
  double head_slope_db = 2.3;  ///< Lost in each MHz.
  double mistracking_db = 0;   ///< Lost by the end of each track.
  bool hi_fi = false;          ///< VHS gives its audio heads' RF instead, and Betamax adds its sound.
};

/// Puts composite video on a carrier of amplitude 1, at the video's own rate. AM is negative, with a vestigial
/// sideband. AM's sound is 1 kHz; a disc's is that on the left, and 400 Hz on the right; each is at half deviation.
class Transmitter : public Stage {
 public:
  /// Throws SettingsError where the signal cannot be sent so.
  Transmitter(const StreamFormat& format, const TransmitterSettings& settings,
              std::function<void(const Block&)> on_block);

  void push(const Block& block) override;
  void finish() override;

 private:
  void take(const float* first, std::size_t count);
  /// Fills `wave_` from `hz_`, going on from a phase.
  void oscillate(double& phase_cycles);
  void add_sound(int channel, double carrier_hz, double deviation_hz, float amplitude);
  void modulate_amplitude();
  void modulate_frequency(double blanking_hz, double white_hz);
  void add_pilot(const float* video, double pilot_hz);
  [[nodiscard]] double sound_offset_hz() const;

  const Standard& standard_;
  TransmitterSettings settings_;
  double rate_hz_;
  std::function<void(const Block&)> on_block_;
  BandSelector shaper_;
  Feed feed_;
  Noise noise_{Noise::Shape::gaussian, 1};
  ComplexRow signal_, wave_;
  Row hz_;
  std::array<double, 3> phases_cycles_{};  ///< Of each sound carrier, and of the picture's.
  std::optional<double> origin_ns_;
  std::int64_t sent_ = 0;
};

}  // namespace cvbs

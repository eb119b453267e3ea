#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/generate/noise.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/radio/line_clock.hpp"
#include "cvbs/radio/tuning.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

enum class SentSound { analogue, efm, dts, ac3, nicam, nicam_i, nicam_dual, a2, a2_dual };

constexpr auto names_of(SentSound /*tag*/) {
  return std::to_array<Named<SentSound>>({
      {SentSound::analogue, "analogue", "Only the usual analogue carriers"},
      {SentSound::efm, "efm", "A disc's digital sound, which in PAL takes the place of those"},
      {SentSound::dts, "dts", "The same, holding DTS"},
      {SentSound::ac3, "ac-3", "Digital sound, and AC-3 in place of an NTSC disc's right channel"},
      {SentSound::nicam, "nicam", "NICAM stereo, at 5.85 MHz"},
      {SentSound::nicam_i, "nicam-i", "NICAM stereo in system I"},
      {SentSound::nicam_dual, "nicam-dual", "NICAM with two languages"},
      {SentSound::a2, "a2", "Two-carrier stereo"},
      {SentSound::a2_dual, "a2-dual", "Two carriers with two languages"},
  });
}

constexpr bool has_efm(SentSound sound) { return sound >= SentSound::efm && sound <= SentSound::ac3; }
constexpr bool has_nicam(SentSound sound) { return sound >= SentSound::nicam && sound <= SentSound::nicam_dual; }
constexpr bool has_a2(SentSound sound) { return sound >= SentSound::a2; }

/// Of the left channel or the first language, and of the other.
inline constexpr std::array<double, 2> test_tones_hz{1000, 400};

/// Digital sound, beside a transmitter's picture.
class SoundModulator {
 public:
  virtual ~SoundModulator() = default;
  /// Its own time at the first sample, and from each to the next, never goes back.
  virtual void add_to(ComplexRow& signal, double start_s, double step_s) = 0;
};

using SoundModulators = std::vector<std::unique_ptr<SoundModulator>>;

struct TransmitterSettings {
  Modulation modulation = Modulation::none;
  double carrier_hz = 0;      ///< From the centre of I/Q: AM's vision carrier, or FM's blanking.
  double deviation_hz = 4e6;  ///< FM's, from the tip of sync to white. It is negative where white is lower.
  bool emphasis = false;      ///< FM's.
  double carrier_noise = 0;   ///< Rms, in each of I and Q.
  SentSound sound = SentSound::analogue;
  std::string bitstream;  ///< The file that DTS or AC-3 is taken from.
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
  Transmitter(const StreamFormat& format, const TransmitterSettings& settings, SoundModulators digital_sound,
              std::function<void(const Block&)> on_block);

  void push(const Block& block) override;
  void finish() override;

 private:
  struct Tone {
    double hz;
    double deviation_hz;
  };

  void take(const float* first, std::size_t count);
  /// Fills `wave_` from `hz_`, going on from a phase.
  void oscillate(double& phase_cycles);
  void add_fm_sound(int channel, double carrier_hz, float amplitude, const std::vector<Tone>& tones);
  void add_broadcast_sound();
  void add_disc_sound(const float* video);
  void modulate_amplitude();
  void modulate_frequency(double blanking_hz, double white_hz);
  void add_pilot(const float* video, double pilot_hz);
  [[nodiscard]] double sound_offset_hz() const;
  [[nodiscard]] double picture_limit_hz() const;

  const Standard& standard_;
  TransmitterSettings settings_;
  double rate_hz_;
  std::function<void(const Block&)> on_block_;
  SoundModulators digital_sound_;
  LineClock line_clock_;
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

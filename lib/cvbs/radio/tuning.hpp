// What a carrier is, and all that a receiver needs to know of it.
#pragma once

#include <complex>

#include "cvbs/standard/format.hpp"

namespace cvbs {

enum class Modulation { automatic, none, am, fm, laserdisc, tape };

constexpr auto names_of(Modulation /*tag*/) {
  return std::to_array<Named<Modulation>>({
      {Modulation::automatic, "auto", "Found from the signal"},
      {Modulation::none, "none", "Plain video, on no carrier"},
      {Modulation::am, "am", "Broadcast television, as I and Q or at an intermediate frequency"},
      {Modulation::fm, "fm", "An FPV, amateur or satellite link, likewise"},
      {Modulation::laserdisc, "laserdisc", "A LaserDisc player's RF"},
      {Modulation::tape, "tape", "The RF of a videotape's heads"},
  });
}

constexpr bool is_radio(Modulation modulation) { return modulation == Modulation::am || modulation == Modulation::fm; }
constexpr bool is_recorded(Modulation modulation) {
  return modulation == Modulation::laserdisc || modulation == Modulation::tape;
}
constexpr bool has_carrier(Modulation modulation) { return is_radio(modulation) || is_recorded(modulation); }

enum class TapeKind { automatic, vhs, s_vhs, video8, hi8, betamax, u_matic };

constexpr auto names_of(TapeKind /*tag*/) {
  return std::to_array<Named<TapeKind>>({
      {TapeKind::automatic, "auto", "Found from the signal"},
      {TapeKind::vhs, "vhs", "VHS and VHS-C"},
      {TapeKind::s_vhs, "s-vhs", "S-VHS"},
      {TapeKind::video8, "video8", "Video8"},
      {TapeKind::hi8, "hi8", "Hi8"},
      {TapeKind::betamax, "betamax", "Betamax"},
      {TapeKind::u_matic, "u-matic", "U-matic: low band, or PAL's high band and SP"},
  });
}

enum class TapeSpeed { automatic, sp, lp, ep };

constexpr auto names_of(TapeSpeed /*tag*/) {
  return std::to_array<Named<TapeSpeed>>({
      {TapeSpeed::automatic, "auto", "Found from the signal"},
      {TapeSpeed::sp, "sp", "Standard play"},
      {TapeSpeed::lp, "lp", "Long play"},
      {TapeSpeed::ep, "ep", "Extended play, also called SLP"},
  });
}

inline constexpr double lowest_iq_rate_hz = 2e6;
inline constexpr double lowest_disc_rate_hz = 28e6;

/// What a disc's status code says of its analogue sound (IEC 60857 appendix C).
struct DiscSound {
  bool cx = false;
  bool bilingual = false;  ///< The channels were compressed apart.

  bool operator==(const DiscSound&) const = default;
};

/// Two-carrier sound (ITU-R BS.707 annex 1).
namespace a2 {
inline constexpr double spacing_hz = 15.5 * 15625;
inline constexpr double pilot_hz = 3.5 * 15625;
inline constexpr std::array<double, 2> identification_hz{15625.0 / 133, 15625.0 / 57};  ///< Stereo, and two languages.
}  // namespace a2

enum class EfmContent {
  none,
  unread,  ///< The spectrum has power where it would be.
  pcm,
  dts,
};

/// What lies beside a picture's carrier.
struct SoundCarriers {
  // From the vision carrier; 0 where there is none.
  double am_offset_hz = 0;  ///< The analogue sound.
  double nicam_offset_hz = 0;
  double a2_offset_hz = 0;
  // Analogue sound.
  bool on_disc = false;
  bool on_tape = false;
  // A disc's.
  EfmContent efm = EfmContent::none;
  bool ac3 = false;

  bool operator==(const SoundCarriers&) const = default;
  [[nodiscard]] bool has_analogue() const { return on_disc || on_tape || am_offset_hz > 0; }
  [[nodiscard]] bool has_any() const { return *this != SoundCarriers{}; }
  /// From the vision carrier to where the lowest of them begins.
  [[nodiscard]] double picture_limit_hz() const;
};

struct TapeFormat;

struct TapeTuning {
  /// TapeFormat::apply_to() sets these four.
  const TapeFormat* format = nullptr;
  TapeKind kind = TapeKind::automatic;
  double top_hz = 0;
  std::array<double, 2> sound_hz{};  ///< Each head's first carrier of any sound that shares them.

  TapeSpeed speed = TapeSpeed::automatic;
  bool speed_is_given = false;
  double slope_db = 2.3;     ///< That the heads lose in each MHz. This is a real VHS deck's.
  bool is_measured = false;  ///< The slope and the carriers come from a vertical sync.

  bool operator==(const TapeTuning&) const = default;
};

struct Tuning {
  Modulation modulation = Modulation::none;
  double rate_hz = 0;
  int channels = 1;  ///< 2 for I and Q.
  int lines = 525;
  bool inverted = false;       ///< Sync is the greatest amplitude, or the highest frequency.
  double carrier_hz = 0;       ///< From 0 Hz: AM's vision carrier, or FM's blanking.
  std::complex<double> spike;  ///< What the receiver adds to I and Q.

  bool mirrored = false;  ///< AM's whole sideband is below the carrier.
  SoundCarriers sound;

  double sync_hz = 0;  ///< FM's deviation from blanking to the tip of sync.
  bool emphasis = false;

  double optics = 0;  ///< A disc's equalisation: see DiscFormat::equaliser().
  DiscSound disc_sound;
  Switch cx = Switch::automatic;

  TapeTuning tape;

  bool operator==(const Tuning&) const = default;
  [[nodiscard]] bool may_have_sound() const {
    return modulation == Modulation::laserdisc || modulation == Modulation::am || tape.sound_hz[0] > 0;
  }
  /// From the carrier to the capture's edge, on its upper (+1) or its lower (−1) side.
  [[nodiscard]] double room_hz(double towards) const;
  /// +1, or −1 for a mirrored spectrum.
  [[nodiscard]] double side() const { return mirrored ? -1 : 1; }
  /// How far FM reaches on each side of blanking, with its sound.
  [[nodiscard]] double fm_reach_hz() const { return 2.4 * sync_hz + 6.8e6; }
  /// The highest video frequency that the capture can hold.
  [[nodiscard]] double top_hz() const;

  /// The carrier is demodulated at one sample in so many,
  [[nodiscard]] int decimation() const;
  [[nodiscard]] double demodulated_rate_hz() const { return rate_hz / decimation(); }
  /// and each of those makes so many samples of video.
  [[nodiscard]] int interpolation() const;
  [[nodiscard]] double video_rate_hz() const { return demodulated_rate_hz() * interpolation(); }
};

/// ITU-R F.405's pre-emphasis, with a gain of 1 at 0 Hz.
std::complex<double> link_emphasis(int lines, double hz);

/// IEC 60857 for 525 lines, and IEC 60856 for 625.
struct DiscFormat {
  static constexpr double ac3_hz = 2.88e6;
  static constexpr double efm_top_hz = 1.75e6;

  static const DiscFormat& of(int lines);

  double blanking_hz;
  double white_hz;
  double lowest_hz, highest_hz;  ///< Of the video's RF. The sound carriers and digital sound lie below.
  double video_top_hz;
  double emphasis_zero_s, emphasis_pole_s;
  std::array<double, 6> delay_at_hz, delay_s;  ///< The group delay that a player adds.
  std::array<double, 2> sound_hz;
  double pilot_hz;  ///< On the tips of sync; 0 where there is none.

  [[nodiscard]] double middle_hz() const { return blanking_hz + 0.35 * (white_hz - blanking_hz); }
  /// De-emphasis and group delay together.
  [[nodiscard]] std::complex<double> playback(double hz) const;
  /// The optics lose high frequencies, which leaves the lower sidebands too strong, and so the chroma. This gain
  /// takes them down as `optics` goes up from 0.
  [[nodiscard]] double equaliser(double optics, double hz) const;
};

}  // namespace cvbs

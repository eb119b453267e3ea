// The one table of colour-under tape formats. Luma is emphasised, clipped and frequency-modulated. Chroma is mixed down
// beneath it, and turned in phase at each sync so that a comb cancels the next track's.
#pragma once

#include <span>

#include "cvbs/radio/tuning.hpp"

namespace cvbs {

/// The level-dependent emphasis, as a player undoes it: a shelf, and then two stages that each take away
///   part × d / (1 + |d| / knee)
/// where d is their input through a first-order high-pass. Levels have the tip of sync at 0 and white at 1.
struct SubEmphasis {
  struct Limiter {
    double part, knee, corner_hz;
  };
  std::array<Limiter, 2> limiters;
  double shelf_pole_hz, shelf_gain;
};

struct SpeedFormat {
  TapeSpeed speed;  ///< Automatic where the signal is the same at every speed.
  const SubEmphasis* sub_emphasis;
  double burst_gain;
  Switch interleave;  ///< Whether one head's FM is higher by half the line rate; automatic where decks differ.
};

/// FM sound, with a 2:1 compander.
struct TapeSoundFormat {
  std::array<std::array<double, 2>, 2> carrier_hz;  ///< Of each channel, for each head.
  std::array<double, 2> reference_hz;               ///< Each one's deviation at reference level.
  double reach_hz;                                  ///< Of its band, on each side.
  bool is_sum_and_difference;

  static const TapeSoundFormat& hi_fi(int lines);
};

struct TapeFormat {
  struct Luma {
    double tip_hz, white_hz;
    double emphasis_s, emphasis_gain;  ///< (1 + sT) / (1 + sT / gain).
    double dark_clip, white_clip;
    double top_hz;     ///< Of the video.
    double lowest_hz;  ///< Of the RF. Colour and sound lie below.
  };
  struct Colour {
    std::array<double, 2> line_rates;   ///< Each head's carrier.
    std::array<double, 2> turn_cycles;  ///< Each head's advance at a sync.
    int comb_lines;                     ///< After which the next track's colour is inverted; 0 where it never is.
  };

  TapeKind kind;
  StandardId standard_id;
  Luma luma;
  Colour colour;
  std::span<const SpeedFormat> speeds;
  const TapeSoundFormat* sound = nullptr;  ///< That shares the video heads.

  [[nodiscard]] const Standard& standard() const { return standard_for(standard_id); }
  /// From blanking to the tip of sync.
  [[nodiscard]] double sync_hz() const;
  [[nodiscard]] double blanking_hz() const { return luma.tip_hz + sync_hz(); }
  /// Its first where it has no such speed.
  [[nodiscard]] const SpeedFormat& at(TapeSpeed speed) const;
  [[nodiscard]] bool has_speed(TapeSpeed speed) const { return at(speed).speed == speed; }
  /// Whether it records this standard, or one that differs only in set-up.
  [[nodiscard]] bool records(StandardId id) const;
  /// How far measured carriers are from its own, as a sum of squares in which each tolerance counts 1.
  [[nodiscard]] double misfit(double measured_blanking_hz, double measured_sync_hz) const;
  /// That leaves room for white, and for a little of its upper sideband.
  [[nodiscard]] double lowest_rate_hz() const { return 2 * (luma.white_hz + 1.5e6); }
  /// Makes a tuning this format's. Its carriers are left as they were measured.
  void apply_to(Tuning& tuning) const;
};

std::span<const TapeFormat> tape_formats();

/// As people write it, such as "S-VHS".
const char* title_of(TapeKind kind);

}  // namespace cvbs

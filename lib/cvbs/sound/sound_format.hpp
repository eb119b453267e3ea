// The one table of the tracks of sound that a carrier may have.
#pragma once

#include <vector>

#include "cvbs/radio/tuning.hpp"

namespace cvbs {

inline constexpr int sound_rate_hz = 48000;  ///< Of every analogue track.
inline constexpr int most_sound_tracks = 4;

/// Best first, but those that any player can play come before the coded ones.
enum class SoundKind { efm, nicam, nicam_second, hi_fi, a2, a2_second, fm, am, ac3, dts };

constexpr auto names_of(SoundKind /*tag*/) {
  return std::to_array<Named<SoundKind>>({
      {SoundKind::efm, "efm", "Digital sound (EFM)"},
      {SoundKind::nicam, "nicam", "NICAM"},
      {SoundKind::nicam_second, "nicam-second", "NICAM, second language"},
      {SoundKind::hi_fi, "hi-fi", "Hi-Fi"},
      {SoundKind::a2, "a2", "A2"},
      {SoundKind::a2_second, "a2-second", "A2, second language"},
      {SoundKind::fm, "fm", "Analogue sound (FM)"},
      {SoundKind::am, "am", "Analogue sound (AM)"},
      {SoundKind::ac3, "ac-3", "AC-3"},
      {SoundKind::dts, "dts", "DTS"},
  });
}

/// What a track's samples keep time with.
enum class SampleClock {
  capture,  ///< The ADC, so their count is their time.
  own,      ///< The transmitter, so only their timestamps tell their time.
  lines,    ///< The picture, so each frame has an exact number of them.
};

struct SoundFormat {
  SoundKind kind = SoundKind::fm;
  int channels = 2;

  [[nodiscard]] const char* title() const;
  [[nodiscard]] int rate_hz() const;
  [[nodiscard]] SampleClock clock() const;
  /// It is passed on as packets, and not as samples.
  [[nodiscard]] bool is_coded() const { return kind == SoundKind::ac3 || kind == SoundKind::dts; }
  /// Each packet gives its own channels, so a change in those is not another track.
  [[nodiscard]] bool is_same_track(const SoundFormat& other) const {
    return kind == other.kind && (is_coded() || channels == other.channels);
  }
};

/// The analogue track that a tuning's carrier has, or would have.
SoundFormat analogue_format_of(const Tuning& tuning);

/// Adds the tracks that a tuning is known to have, and keeps the list best first.
void add_sound_formats(const Tuning& tuning, std::vector<SoundFormat>& formats);

}  // namespace cvbs

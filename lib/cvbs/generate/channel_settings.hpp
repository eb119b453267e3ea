#pragma once

namespace cvbs {

struct ChannelSettings {
  double rate_hz = 315e6 / 11;
  int seed = 0;
  double speed_error_ppm = 0;
  double wow_ns = 0;  ///< Peak.
  double wow_hz = 29.97;
  double flutter_ns = 0;  ///< Peak.
  double flutter_hz = 230;
  double skew_ns = 0;  ///< Positive makes the line at the head switch long.
  bool colour_under = false;
  double noise = 0;  ///< Rms over the whole band.
  double hum = 0;    ///< Peak.
  double hum_hz = 50;
  double coupling_ms = 0;  ///< Time constant of a coupling capacitor; 0 for none.
  double dropouts_per_second = 0;
  double tone = 0;  ///< Peak.
  double tone_hz = 3.5e6;

  double response_db = 0;    ///< At the subcarrier, of a shelf that leaves low frequencies alone.
  double response_hz = 2e6;  ///< The shelf's corner.
  double sync_gain = 1;
  double vertical_loss_lines = 0;  ///< Of each field, from its first equalising pulse, that hold only noise.
  double chroma_gain = 1;          ///< On the burst too.
  double chroma_band_hz = 0;       ///< Half amplitude, on each side of the subcarrier; 0 leaves the band as it is.
  double chroma_noise = 0;         ///< Rms in each of U and V.
  bool console = false;
  double square_wave = 0;  ///< The subcarrier's third harmonic, as a part of a square wave's.
};

}  // namespace cvbs

// Insertion test signals: NTC-7 for 525 lines and ITU-T J.63 for 625. Times are from 0H; levels are parts of white.
#pragma once

#include "cvbs/standard/standard.hpp"

namespace cvbs {

struct TestLines {
  // The line with the bar, the pulses and the staircase.
  Interval bar;
  double pulse_us;        ///< Centre of the 2T pulse.
  double pulse_width_us;  ///< At half height.
  double modulated_pulse_us;
  double modulated_pulse_width_us;
  std::array<double, 6> riser_us;  ///< The last ends the staircase.
  double riser_height;
  Interval staircase_chroma;
  double chroma_cycles_from_u;

  // The line with the multiburst.
  Interval pedestal;
  Interval flag;
  std::array<double, 6> packet_mhz;
  std::array<Interval, 6> packets;
  double packet_amplitude;  ///< Peak.

  static constexpr double staircase_chroma_amplitude = 0.2;
  static constexpr double pedestal_level = 0.5;
};

/// Throws SettingsError for a scan that has none.
const TestLines& test_lines_of(const Scan& scan);

/// True for a line of the vertical interval that has an ordinary sync pulse and no picture.
bool is_spare_line(const Scan& scan, int line);

}  // namespace cvbs

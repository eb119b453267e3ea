// Reads the test line that has the bar, the pulses and the staircase (ITU-R BT.1439).
#pragma once

#include <optional>
#include <vector>

#include "cvbs/dsp/line_probe.hpp"
#include "cvbs/standard/test_lines.hpp"

namespace cvbs {

struct BarAndStaircase {
  double base;    ///< The level between the bar and the 2T pulse.
  double height;  ///< Of the bar above that.
  std::vector<double> treads;
};

/// Nothing for any other line.
std::optional<BarAndStaircase> find_bar_and_staircase(const LineProbe& line, const TestLines& test);

/// The part of a tread that is read. They count from 0, which is at blanking.
Interval tread_of(const TestLines& test, std::size_t tread);

/// The modulated pulse's chroma against its luma.
struct ModulatedPulse {
  double gain;
  double delay_us;
};

/// Nothing where the line has none.
std::optional<ModulatedPulse> measure_modulated_pulse(const LineProbe& line, const TestLines& test, double base,
                                                      double subcarrier_mhz);

}  // namespace cvbs

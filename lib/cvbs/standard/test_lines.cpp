#include "cvbs/standard/test_lines.hpp"

#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

/// NTC-7 counts in 128ths of a line from the bar's leading edge.
constexpr double ntc(double place) { return (24 + place) * 63.5556 / 128; }

constexpr TestLines ntc_7{.bar = {ntc(0), ntc(36)},
                          .pulse_us = ntc(44),
                          .pulse_width_us = 0.25,
                          .modulated_pulse_us = ntc(51),
                          .modulated_pulse_width_us = 1.57,
                          .riser_us = {ntc(68), ntc(74), ntc(80), ntc(86), ntc(92), ntc(100)},
                          .riser_height = 0.18,
                          .staircase_chroma = {ntc(60), ntc(98)},
                          .chroma_cycles_from_u = 0.5,
                          .pedestal = {ntc(0), ntc(100)},
                          .flag = {ntc(0), ntc(8)},
                          .packet_mhz = {0.5, 1, 2, 3, 3.579545, 4.2},
                          .packets = {{{ntc(12), ntc(22)},
                                       {ntc(24), ntc(30)},
                                       {ntc(32), ntc(38)},
                                       {ntc(40), ntc(46)},
                                       {ntc(48), ntc(54)},
                                       {ntc(56), ntc(62)}}},
                          .packet_amplitude = 0.25};

constexpr TestLines j_63{.bar = {12, 22},
                         .pulse_us = 26,
                         .pulse_width_us = 0.2,
                         .modulated_pulse_us = 32,
                         .modulated_pulse_width_us = 2,
                         .riser_us = {40, 44, 48, 52, 56, 62},
                         .riser_height = 0.2,
                         .staircase_chroma = {30, 60},
                         .chroma_cycles_from_u = 60.0 / 360,
                         .pedestal = {12, 62},
                         .flag = {12, 16},
                         .packet_mhz = {0.5, 1, 2, 4, 4.8, 5.8},
                         .packets = {{{24, 28}, {30, 35}, {36, 41}, {42, 47}, {48, 53}, {54, 59}}},
                         .packet_amplitude = 0.3};

}  // namespace

const TestLines& test_lines_of(const Scan& scan) {
  if (scan.tri_level) {
    throw SettingsError("insertion test signals are defined for 525 and 625 lines, not for 1125");
  }
  return scan.lines == 525 ? ntc_7 : j_63;
}

bool is_spare_line(const Scan& scan, int line) {
  const int half_lines = scan.broad_pulses + scan.equalising_after;
  const auto in_field = [&](int field) {
    return line >= scan.vertical_line[field] + (half_lines + 2 * field) / 2 && line < scan.first_picture_line[field];
  };
  return in_field(0) || in_field(1);
}

}  // namespace cvbs

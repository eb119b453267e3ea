#include "cvbs/standard/standard.hpp"

#include <cmath>
#include <numeric>

#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr Scan scan_525{.lines = 525,
                        .frame_rate = {30000, 1001},
                        .tri_level = false,
                        .sync_level = -0.4F,
                        .sync = {0, 4.7},
                        .equalising_us = 2.3,
                        .broad = {0, 27.078},
                        .sync_rise_us = 0.14,
                        .broad_pulses = 6,
                        .equalising_before = 6,
                        .equalising_after = 6,
                        .vertical_line = {4, 266},
                        .first_picture_line = {22, 285},
                        .last_picture_line = {262, 525},
                        .clocks_per_line = 858,
                        .first_active_clock = 122,
                        .active_clocks = 720};

constexpr Scan scan_625{.lines = 625,
                        .frame_rate = {25, 1},
                        .tri_level = false,
                        .sync_level = -3.0F / 7,
                        .sync = {0, 4.7},
                        .equalising_us = 2.35,
                        .broad = {0, 27.3},
                        .sync_rise_us = 0.2,
                        .broad_pulses = 5,
                        .equalising_before = 5,
                        .equalising_after = 5,
                        .vertical_line = {1, 313},
                        .first_picture_line = {23, 336},
                        .last_picture_line = {310, 622},
                        .clocks_per_line = 864,
                        .first_active_clock = 132,
                        .active_clocks = 720};

constexpr double hd_clock_us = 1 / 74.25;
constexpr Scan scan_1125{.lines = 1125,
                         .frame_rate = {30, 1},
                         .tri_level = true,
                         .sync_level = -3.0F / 7,
                         .sync = {-44 * hd_clock_us, 0},
                         .equalising_us = 0,
                         .broad = {132 * hd_clock_us, 1012 * hd_clock_us},
                         .sync_rise_us = 0.054,
                         .broad_pulses = 10,
                         .equalising_before = 0,
                         .equalising_after = 2,
                         .vertical_line = {1, 563},
                         .first_picture_line = {41, 603},
                         .last_picture_line = {557, 1120},
                         .clocks_per_line = 1200,
                         .first_active_clock = 124,
                         .active_clocks = 1008};

constexpr double ntsc_hz = 315e6 / 88;
constexpr double pal_hz = 4433618.75;
constexpr double iq_axes = -57.0 / 90;         // SMPTE 244M samples on the I and Q axes.
constexpr double uv_diagonals = -0.5;          // EBU 3280 samples midway between U and V.
constexpr int frame_samples_443 = 1131 * 525;  // Near 4 × 4.43 MHz, at a rate whose fraction fits caps.

// clang-format off
constexpr auto standards = std::to_array<Standard>({
  // id                  scan       frame samples      first 0H      subcarrier          colour          frames set-up  burst     start cycles gate
  {StandardId::ntsc,     scan_525,  477750,            iq_axes,      ntsc_hz,            ColourId::ntsc, 2,   0.075F, 0.2F,     5.308, 9,  {5.55, 7.6}},
  {StandardId::ntsc_j,   scan_525,  477750,            iq_axes,      ntsc_hz,            ColourId::ntsc, 2,   0,      0.2F,     5.308, 9,  {5.55, 7.6}},
  {StandardId::pal,      scan_625,  709379,            uv_diagonals, pal_hz,             ColourId::pal,  4,   0,      1.5F / 7, 5.6,   10, {5.85, 7.6}},
  {StandardId::pal_m,    scan_525,  477225,            uv_diagonals, 511312500.0 / 143,  ColourId::pal,  4,   0.075F, 0.2F,     5.8,   9,  {6.05, 7.6}},
  {StandardId::pal_n,    scan_625,  573129,            uv_diagonals, 3582056.25,         ColourId::pal,  4,   0,      1.5F / 7, 5.6,   9,  {5.85, 7.85}},
  {StandardId::pal_60,   scan_525,  frame_samples_443, uv_diagonals, pal_hz,             ColourId::pal,  0,   0,      0.2F,     5.6,   10, {5.85, 7.55}},
  {StandardId::ntsc_443, scan_525,  frame_samples_443, uv_diagonals, pal_hz,             ColourId::ntsc, 0,   0.075F, 0.2F,     5.308, 10, {5.6, 7.3}},
  {StandardId::hd_1125,  scan_1125, 1200 * 1125,       0,            0,                  ColourId::none, 0,   0,      0,        0,     0,  {}},
  {StandardId::secam,    scan_625,  1135 * 625,        0,            4.286e6,            ColourId::secam, 2,  0,      0.115F,   5.6,   0,  {6.2, 10.0}},
});
// clang-format on

bool within(int line, int first, int last) { return line >= first && line <= last; }

/// Of a number that is not negative.
double fraction_of(double x) { return x - static_cast<double>(static_cast<std::int64_t>(x)); }

/// Bruch blanking (BT.1700 part B) starts and ends every field's bursts on the same V phase.
bool bruch_blanked(bool odd_frame, int line) {
  return odd_frame ? line <= 5 || within(line, 311, 319) || line >= 623
                   : line <= 6 || within(line, 310, 318) || line >= 622;
}

/// The same for 525 lines, in NTSC's numbering, which is three ahead of BT.1700's.
bool pal_m_blanked(bool odd_frame, int line) {
  return odd_frame ? line <= 11 || within(line, 263, 273) || line == 525 : line <= 10 || within(line, 262, 272);
}

}  // namespace

Interval Scan::active() const {
  return {first_active_clock * clock_us(), (first_active_clock + active_clocks) * clock_us()};
}

int Scan::field_start(int field, bool progressive) const {
  if (field == 0) {
    return 1;
  }
  return 1 + (progressive ? first_picture_line[1] - first_picture_line[0] - (lines == 525 ? 1 : 0)
                          : vertical_line[1] - vertical_line[0]);
}

int Scan::field_of(int line, bool progressive) const { return line >= field_start(1, progressive) ? 1 : 0; }

bool Scan::is_picture_line(int line) const {
  return within(line, first_picture_line[0], last_picture_line[0]) ||
         within(line, first_picture_line[1], last_picture_line[1]);
}

double Scan::data_end_us(int line) const {
  if (lines == 625 && line == first_picture_line[0]) {
    return 41;
  }
  const bool is_half_picture = line == (lines == 625 ? 623 : 263) && !tri_level;
  return is_picture_line(line) || is_half_picture ? porch_end_us : line_us();
}

Fraction Standard::grid_rate() const {
  const std::int64_t numerator = std::int64_t{frame_samples} * scan.frame_rate.numerator;
  const std::int64_t common = std::gcd(numerator, scan.frame_rate.denominator);
  return {static_cast<int>(numerator / common), static_cast<int>(scan.frame_rate.denominator / common)};
}

double Standard::phase_cycles(std::int64_t frame, int line) const {
  const auto frames = static_cast<double>(colour_frames > 0 ? frame % colour_frames : frame);
  return fraction_of(frames * fraction_of(cycles_per_line() * scan.lines) + (line - 1) * cycles_per_line());
}

bool Standard::has_burst(std::int64_t frame, int line) const {
  if (subcarrier_hz == 0) {
    return false;
  }
  if (id == StandardId::pal_m) {
    return !pal_m_blanked(frame % 2 != 0, line);
  }
  return scan.lines == 625 ? !bruch_blanked(frame % 2 != 0, line) : line > 9 && !within(line, 264, 272);
}

const Standard& standard_for(StandardId id) {
  for (const Standard& standard : standards) {
    if (standard.id == id) {
      return standard;
    }
  }
  throw SettingsError("a television standard must be named here");
}

}  // namespace cvbs

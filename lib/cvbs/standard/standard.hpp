// The one table of television standards (SMPTE 170M, 240M and 244M; ITU-R BT.470, BT.601 and BT.1700; EBU 3280).
// Levels have blanking at 0 and white at 1. Times count from 0H. Lines count from 1 through the frame.
#pragma once

#include <array>
#include <cstdint>

#include "cvbs/standard/names.hpp"

namespace cvbs {

struct Fraction {
  int numerator = 0;
  int denominator = 1;

  [[nodiscard]] constexpr double value() const { return static_cast<double>(numerator) / denominator; }
  bool operator==(const Fraction&) const = default;
};

struct Interval {
  double start_us = 0;
  double end_us = 0;

  [[nodiscard]] constexpr double length_us() const { return end_us - start_us; }
  [[nodiscard]] constexpr double centre_us() const { return (start_us + end_us) / 2; }
};

/// What the standards with one line count share: sync, blanking and the digital line.
struct Scan {
  int lines;
  Fraction frame_rate;
  bool tri_level;
  float sync_level;
  Interval sync;  ///< The part of a line sync that lies below blanking.
  double equalising_us;
  Interval broad;
  double sync_rise_us;               ///< 10% to 90%.
  int broad_pulses;                  ///< In each field, half a line apart.
  int equalising_before;             ///< Pulses before the broad ones.
  int equalising_after;              ///< Pulses after them.
  std::array<int, 2> vertical_line;  ///< The line in which each field's first broad pulse starts.
  std::array<int, 2> first_picture_line;
  std::array<int, 2> last_picture_line;
  int clocks_per_line;  ///< Of digital video's luma.
  int first_active_clock;
  int active_clocks;

  /// Worked out once from the above, because every line needs them.
  struct Derived {
    double line_rate_hz, line_us, clock_us;
  } derived{frame_rate.value() * lines, 1e6 / (frame_rate.value() * lines),
            1e6 / (frame_rate.value() * lines) / clocks_per_line};

  [[nodiscard]] constexpr double line_rate_hz() const { return derived.line_rate_hz; }
  [[nodiscard]] constexpr double line_us() const { return derived.line_us; }
  [[nodiscard]] double frame_ns() const { return 1e9 / frame_rate.value(); }
  /// 1125 lines also come 0.1% slow, and only the length of a frame tells.
  [[nodiscard]] Fraction rate_for(double one_frame_ns) const {
    return tri_level && one_frame_ns > frame_ns() * 1.0005 ? Fraction{30000, 1001} : frame_rate;
  }
  [[nodiscard]] double clock_us() const { return derived.clock_us; }
  [[nodiscard]] Interval active() const;
  /// The line that opens field 0 or 1. A progressive source's second picture starts where its rows pair with the
  /// first's.
  [[nodiscard]] int field_start(int field, bool progressive = false) const;
  [[nodiscard]] int field_of(int line, bool progressive = false) const;
  [[nodiscard]] bool is_picture_line(int line) const;
  /// A deck does so in the last lines of each field's picture.
  [[nodiscard]] bool may_switch_heads(int line) const { return is_picture_line(line) && !is_picture_line(line + 8); }
  [[nodiscard]] bool is_steady_picture(int line) const {
    return is_picture_line(line) && !may_switch_heads(line) && !has_data(line);
  }
  /// The start of a line's own picture or data, which is after every standard's burst.
  static constexpr double porch_end_us = 8.9;
  /// Captions, teletext, test signals and the like lie between the porch and this time. It is the whole of a line in
  /// the vertical interval, the first half of line 23 of 625, and none of any other.
  [[nodiscard]] double data_end_us(int line) const;
  [[nodiscard]] bool has_data(int line) const { return data_end_us(line) > porch_end_us; }
  /// Any count of lines, brought into 1..lines.
  [[nodiscard]] int wrap_line(std::int64_t line) const {
    line += line < 1 ? lines : 0;
    line -= line > lines ? lines : 0;
    return static_cast<int>(line >= 1 && line <= lines ? line : ((line - 1) % lines + lines) % lines + 1);
  }
  /// From one line number to another, the short way round the frame.
  [[nodiscard]] int lines_between(int from, int to) const {
    return wrap_line(to - from + lines / 2 + 1) - 1 - lines / 2;
  }
};

enum class StandardId { automatic, ntsc, ntsc_j, pal, pal_m, pal_n, pal_60, ntsc_443, hd_1125, secam };

constexpr auto names_of(StandardId /*tag*/) {
  return std::to_array<Named<StandardId>>({
      {StandardId::automatic, "auto", "Found from the signal"},
      {StandardId::ntsc, "ntsc", "NTSC: 525 lines, 3.58 MHz; sent with 7.5% set-up, read with or without"},
      {StandardId::ntsc_j, "ntsc-j", "NTSC with no set-up"},
      {StandardId::pal, "pal", "PAL-B/G/I: 625 lines, 4.43 MHz"},
      {StandardId::pal_m, "pal-m", "PAL-M: 525 lines, 3.58 MHz, 7.5% set-up"},
      {StandardId::pal_n, "pal-n", "PAL-N: 625 lines, 3.58 MHz"},
      {StandardId::pal_60, "pal-60", "PAL colour at 4.43 MHz on 525 lines"},
      {StandardId::ntsc_443, "ntsc-443", "NTSC colour at 4.43 MHz, 7.5% set-up"},
      {StandardId::hd_1125, "hd-1125", "1125 lines, 60 or 59.94 fields, tri-level sync"},
      {StandardId::secam, "secam", "SECAM: 625 lines, colour as FM near 4.3 MHz"},
  });
}

enum class ColourId { none, ntsc, pal, secam };

/// Black above blanking, in the 525-line recordings that have a pedestal (SMPTE 170M).
inline constexpr float nominal_setup = 0.075F;

struct Standard {
  StandardId id;
  Scan scan;
  int frame_samples;     ///< On the locked grid.
  double first_zero_h;   ///< 0H of line 1, in samples from the frame's first, at SC-H 0.
  double subcarrier_hz;  ///< 0 where there is none.
  ColourId colour;
  int colour_frames;      ///< Length of the colour sequence; 0 where the subcarrier is not tied to the lines.
  float setup;            ///< That of most recordings. Each one's own is in its line records.
  float burst_amplitude;  ///< Peak. SECAM's is that of its subcarrier at the bottom of the bell.
  double burst_start_us;
  int burst_cycles;
  Interval burst_gate;  ///< Where every variant of the standard has its burst at full height.

  struct Derived {
    double line_samples, samples_per_us, cycles_per_line;
  } derived{1.0 * frame_samples / scan.lines, 1.0 * frame_samples / scan.lines / scan.line_us(),
            subcarrier_hz / scan.line_rate_hz()};

  [[nodiscard]] const char* name() const { return name_of(id); }
  /// Recordings of 525 lines come with set-up and without. Naming NTSC-J says which.
  [[nodiscard]] bool setup_varies() const { return scan.lines == 525 && id != StandardId::ntsc_j; }
  [[nodiscard]] Fraction grid_rate() const;
  [[nodiscard]] double line_samples() const { return derived.line_samples; }
  [[nodiscard]] double samples_per_us() const { return derived.samples_per_us; }
  [[nodiscard]] double cycles_per_line() const { return derived.cycles_per_line; }
  /// Where a line's 0H belongs, in samples from the frame's first.
  [[nodiscard]] double zero_h(int line) const { return first_zero_h + (line - 1) * line_samples(); }
  /// The first sample at or after that. Line `lines + 1` gives the frame's length.
  [[nodiscard]] int line_start(int line) const { return static_cast<int>(zero_h(line) + (1 - 1e-6)); }
  /// Subcarrier phase of the grid's samples, modulo a quarter cycle.
  [[nodiscard]] double sample_phase_cycles() const { return -first_zero_h / 4; }
  /// Subcarrier phase at 0H, at SC-H 0. Frames count from 0 at colour field 1.
  [[nodiscard]] double phase_cycles(std::int64_t frame, int line) const;
  [[nodiscard]] bool has_burst(std::int64_t frame, int line) const;
};

/// Throws SettingsError for StandardId::automatic.
const Standard& standard_for(StandardId id);

/// Weights that take colour differences of ±0.5 to the subcarrier's U and V (BT.1700).
inline constexpr float u_per_cb = 0.492111F * 1.772F;
inline constexpr float v_per_cr = 0.877283F * 1.402F;

}  // namespace cvbs

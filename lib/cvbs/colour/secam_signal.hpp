// SECAM's subcarrier (ITU-R BT.1700 part C), and where its chroma is worked on in a line.
#pragma once

#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/frame_view.hpp"

namespace cvbs::secam {

/// Lines carry Dr and Db in turn. A record's `v_inverted` marks Db, and its `cycles_per_sample` is the rest frequency.
struct LineKind {
  const char* rest_error_name;
  double rest_hz;
  double hz_per_unit;  ///< Of Cr or Cb.
};
inline constexpr LineKind dr{"dr-rest-error", 4406250, 280e3 * -1.902 * 1.402};
inline constexpr LineKind db{"db-rest-error", 4250000, 230e3 * 1.505 * 1.772};

inline bool carries_db(const LineRecord& record) { return record.is(LineRecord::v_inverted); }
inline const LineKind& kind_of(const LineRecord& record) { return carries_db(record) ? db : dr; }

/// The encoder's limiter holds the subcarrier between these.
inline constexpr double lowest_hz = 3900000;
inline constexpr double highest_hz = 4756250;
inline constexpr double emphasis_hz = 85e3;

inline constexpr double start_us = 5.6;
inline constexpr double edge_us = 0.3;

/// The high-frequency pre-emphasis.
std::complex<double> bell(double hz);
/// The low-frequency pre-emphasis.
std::complex<double> emphasis(double hz);

/// Where a line has the subcarrier; empty in the vertical interval.
Interval carrier_interval(const Scan& scan, int line);
/// The line may carry field identification, in which the subcarrier sweeps out to the limiter.
inline bool may_identify(int line) { return (line >= 7 && line <= 15) || (line >= 320 && line <= 328); }

inline constexpr double grid_hz = 1135 * 15625.0;
/// Chroma is worked on as complex samples at a quarter of the grid's rate, around that same frequency.
inline constexpr double band_hz = grid_hz / 4;
inline constexpr int band_count = 256;
inline constexpr LineSpan span{96, 4 * band_count};

/// A frequency is a step between two samples of the band, so it belongs this many of the grid's before the second.
inline constexpr int step_lag = 2;

/// Of the band's samples, the first at or after a time.
inline int band_index(double us) {
  return static_cast<int>(std::clamp<std::int64_t>(ceil_int((us * grid_hz / 1e6 - span.offset) / 4), 0, band_count));
}

/// Takes out of luma, on the grid, what a receiver would read as colour.
Fir luma_trap();
/// The bell, or its inverse, in the band.
ComplexFir bell_filter(bool inverse);
/// The emphasis, or its inverse, with colour's band limit.
Fir emphasis_filter(bool inverse);

}  // namespace cvbs::secam
